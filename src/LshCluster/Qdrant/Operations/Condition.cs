using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using LshCluster.Core;
using LshCluster.Core.Filters;

namespace LshCluster.Qdrant.Operations;

/// <summary>
/// One of Qdrant's filters or conditions, held as the filter of ours that means the same. The parser of filters says
/// what the names with <c>$$</c> mean.
/// </summary>
internal sealed partial class Condition
{
    private readonly JsonObject native;

    private Condition(JsonObject native) => this.native = native;

    private Condition(string name, JsonNode? value)
        : this(new JsonObject { [name] = value }) { }

    /// <summary>As on Qdrant's server, an empty <c>should</c> asks for nothing.</summary>
    public static Condition Clauses(
        List<Condition> must,
        List<Condition> should,
        List<Condition> mustNot,
        Condition? minShould
    )
    {
        Condition?[] further =
        [
            mustNot is [] ? null : AnyOf(mustNot).Not(),
            should is [] ? null : AnyOf(should),
            minShould,
        ];
        return Join("$and", [.. must, .. further.OfType<Condition>()]);
    }

    public static Condition AtLeast(int count, List<Condition> conditions) =>
        new("$$atLeast", new JsonArray([count, .. conditions.Select(each => each.native)]));

    public static Condition HasId(IEnumerable<string> ids) =>
        new("$id", new JsonObject { ["$in"] = new JsonArray([.. ids]) });

    public static Condition HasVector(string name, VectorField vector) => Always(name == vector.Name);

    public static Condition IsEmpty(string key, bool holds = true) => OnField(key, "$$filled", true).Is(!holds);

    public static Condition IsNull(string key, bool holds = true) => OnField(key, "$$null", true).Is(holds);

    public static Condition Is(string key, JsonValue value) => OnField(key, "$eq", value);

    public static Condition IsAny(string key, IEnumerable<JsonValue> values) =>
        OnField(key, "$in", new JsonArray([.. values]));

    /// <summary>A null never passes, so it is always among the exceptions.</summary>
    public static Condition IsExcept(string key, IEnumerable<JsonValue> values) =>
        OnField(key, "$$except", new JsonArray([.. values, null]));

    /// <summary>Without a full-text index, Qdrant too looks for the text as it is.</summary>
    public static Condition HasText(string key, string text) => OnField(key, "$contains", text);

    public static Condition HasAnyWord(string key, string words) =>
        AnyOf([
            .. words.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries).Select(word => HasText(key, word)),
        ]);

    /// <param name="bounds">Each is named gt, gte, lt or lte. With none, any number passes.</param>
    public static Condition InRange(string key, IEnumerable<(string Name, JsonNode Value)> bounds)
    {
        JsonObject test = [];
        foreach (var (name, value) in bounds.DefaultIfEmpty(("gte", double.MinValue)))
        {
            test["$" + name] = value;
        }

        return OnField(key, test);
    }

    /// <summary>The same for dates.</summary>
    public static Condition InPeriod(string key, IEnumerable<(string Name, string Date)> bounds) =>
        InRange(
            key,
            bounds
                .DefaultIfEmpty((Name: "gte", Date: "0001-01-01"))
                .Select(bound => (bound.Name, (JsonNode)new JsonObject { ["$date"] = WithIsoZone(bound.Date) }))
        );

    /// <summary>What <see cref="ToFilter"/> gave.</summary>
    public static Condition Of(JsonElement filter) => new(JsonObject.Create(filter)!);

    public Condition Not() => new("$not", native);

    public Condition And(JsonElement? filter) => filter is { } other ? Join("$and", [this, Of(other)]) : this;

    public JsonElement ToFilter()
    {
        try
        {
            return JsonSerializer.SerializeToElement(native);
        }
        catch (Exception e) when (e is JsonException or InvalidOperationException)
        {
            throw RefusalException.BadInput($"filter: nested more than {Limits.Nesting} levels deep");
        }
    }

    private static Condition Always(bool holds) => new Condition([]).Is(holds);

    private static Condition AnyOf(List<Condition> parts) => Join("$or", parts);

    private static Condition Join(string name, List<Condition> parts) =>
        parts is [var only] ? only
        : parts is [] ? Always(name == "$and")
        : new(name, new JsonArray([.. parts.Select(part => part.native)]));

    private static Condition OnField(string key, string name, JsonNode value) =>
        OnField(key, new JsonObject { [name] = value });

    private static Condition OnField(string key, JsonObject test)
    {
        JsonPath.Parse(key);
        return new("$$" + key, test);
    }

    // Qdrant also takes a space before the zone, and UTC for Z.
    private static string WithIsoZone(string date) =>
        Zone().Replace(date, zone => zone.Groups["offset"] is { Success: true } offset ? offset.Value : "Z");

    [GeneratedRegex(@" ?(?:UTC|Z|(?<offset>[+-][0-9]{2}:?[0-9]{2}))\z", RegexOptions.IgnoreCase)]
    private static partial Regex Zone();

    private Condition Is(bool holds) => holds ? this : Not();
}
