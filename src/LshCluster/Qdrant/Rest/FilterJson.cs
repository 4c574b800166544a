using System.Text.Json;
using System.Text.Json.Nodes;
using LshCluster.Qdrant.Operations;

namespace LshCluster.Qdrant.Rest;

/// <summary>Reads Qdrant's filters from JSON.</summary>
internal static class FilterJson
{
    public static JsonElement? Read(Input filter, VectorField vector) =>
        filter.IsGiven ? Clauses(filter, vector).ToFilter() : null;

    private static Condition Clauses(Input filter, VectorField vector)
    {
        var quorum = filter.Only("must", "should", "must_not", "min_should")["min_should"];
        return Condition.Clauses(
            Conditions(filter["must"], vector),
            Conditions(filter["should"], vector),
            Conditions(filter["must_not"], vector),
            quorum.IsGiven
                ? Condition.AtLeast(
                    quorum.Only("conditions", "min_count")["min_count"].Whole(null, 0),
                    Conditions(quorum["conditions"], vector)
                )
                : null
        );
    }

    private static List<Condition> Conditions(Input clause, VectorField vector) =>
        !clause.IsGiven ? []
        : clause.Kind == JsonValueKind.Array ? [.. clause.Items.Select(item => ConditionOf(item, vector))]
        : [ConditionOf(clause, vector)];

    private static Condition ConditionOf(Input condition, VectorField vector) =>
        condition["key"].IsGiven
            ? OnField(condition)
            : condition.Members.ToList() switch
            {
                [{ Name: "has_id" } ids] => Condition.HasId(PointJson.ReadIds(ids)),
                [{ Name: "is_empty" } field] => Condition.IsEmpty(field["key"].Text),
                [{ Name: "is_null" } field] => Condition.IsNull(field["key"].Text),
                [{ Name: "has_vector" } name] => Condition.HasVector(name.Text, vector),
                [{ Name: "has_id" or "is_empty" or "is_null" }, ..] => throw condition.MustBe("one condition"),
                _ => Clauses(condition, vector),
            };

    private static Condition OnField(Input condition)
    {
        string key = condition["key"].Text;
        var test = condition.Members.Where(member => member.Name != "key").ToList() is [var only]
            ? only
            : throw condition.MustBe("a key and one test of it, such as match or range");
        return test.Name switch
        {
            "match" => Match(key, test),
            "range" => Range(key, [.. test.Only("gt", "gte", "lt", "lte").Members]),
            "is_empty" => Condition.IsEmpty(key, test.Flag(true)),
            "is_null" => Condition.IsNull(key, test.Flag(true)),
            _ => throw test.Unsupported(),
        };
    }

    private static Condition Match(string key, Input match)
    {
        var test = match.Members.ToList() is [var only]
            ? only
            : throw match.MustBe("one of value, any, except and text");
        return test.Name switch
        {
            "value" => Condition.Is(key, Keyword(test)),
            "any" => Condition.IsAny(key, test.Items.Select(Keyword)),
            "except" => Condition.IsExcept(key, test.Items.Select(Keyword)),
            "text" or "phrase" => Condition.HasText(key, test.Text),
            "text_any" => Condition.HasAnyWord(key, test.Text),
            _ => throw test.Unsupported(),
        };
    }

    private static Condition Range(string key, List<Input> bounds) =>
        bounds is [{ Kind: JsonValueKind.String }, ..]
            ? Condition.InPeriod(key, bounds.Select(bound => (bound.Name, bound.Text)))
            : Condition.InRange(key, bounds.Select(bound => (bound.Name, (JsonNode)Number(bound))));

    private static JsonValue Number(Input bound) => JsonValue.Create(bound.Expect(JsonValueKind.Number, "a number"))!;

    private static JsonValue Keyword(Input value) =>
        value.Kind is JsonValueKind.String or JsonValueKind.True or JsonValueKind.False
        || (value.Kind == JsonValueKind.Number && value.Json.TryGetInt64(out _))
            ? JsonValue.Create(value.Json)!
            : throw value.MustBe("a string, a whole number, true or false");
}
