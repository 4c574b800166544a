using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using Google.Protobuf.WellKnownTypes;
using LshCluster.Qdrant.Operations;
using Q = Qdrant.Client.Grpc;

namespace LshCluster.Qdrant.Grpc;

/// <summary>Reads Qdrant's filters from its messages.</summary>
internal static class FilterMessages
{
    public static JsonElement? Read(Q.Filter? filter, VectorField vector) =>
        filter is null ? null : Clauses(filter, vector).ToFilter();

    private static Condition Clauses(Q.Filter filter, VectorField vector) =>
        Condition.Clauses(
            Conditions(filter.Must, vector),
            Conditions(filter.Should, vector),
            Conditions(filter.MustNot, vector),
            filter.MinShould is { } quorum
                ? Condition.AtLeast(int.CreateSaturating(quorum.MinCount), Conditions(quorum.Conditions, vector))
                : null
        );

    private static List<Condition> Conditions(IEnumerable<Q.Condition> clause, VectorField vector) =>
        [.. clause.Select(condition => ConditionOf(condition, vector)).OfType<Condition>()];

    /// <summary>Null for an empty one, which Qdrant leaves out.</summary>
    private static Condition? ConditionOf(Q.Condition condition, VectorField vector) =>
        condition switch
        {
            { Field: { } field } => OnField(field),
            { HasId: { } ids } => Condition.HasId(PointMessages.ReadIds(ids.HasId, "has_id")),
            { IsEmpty: { } field } => Condition.IsEmpty(field.Key),
            { IsNull: { } field } => Condition.IsNull(field.Key),
            { HasVector: { } name } => Condition.HasVector(name.HasVector, vector),
            { Filter: { } filter } => Clauses(filter, vector),
            _ => null,
        };

    private static Condition OnField(Q.FieldCondition field)
    {
        Condition?[] tests =
        [
            field.Match is { } match ? Match(field.Key, match) : null,
            field.Range is { } range ? Range(field.Key, range) : null,
            field.DatetimeRange is { } period ? Period(field.Key, period) : null,
            field.HasIsEmpty ? Condition.IsEmpty(field.Key, field.IsEmpty) : null,
            field.HasIsNull ? Condition.IsNull(field.Key, field.IsNull) : null,
        ];
        return tests.OfType<Condition>().ToList() is [var only]
            ? only
            : throw Refusals.MustBe("field", "a key and one test of it, such as match or range");
    }

    private static Condition Match(string key, Q.Match match) =>
        match switch
        {
            { HasKeyword: true } => Condition.Is(key, JsonValue.Create(match.Keyword)),
            { HasInteger: true } => Condition.Is(key, JsonValue.Create(match.Integer)),
            { HasBoolean: true } => Condition.Is(key, JsonValue.Create(match.Boolean)),
            { Keywords: { } any } => Condition.IsAny(key, Values(any)),
            { Integers: { } any } => Condition.IsAny(key, Values(any)),
            { ExceptKeywords: { } except } => Condition.IsExcept(key, Values(except)),
            { ExceptIntegers: { } except } => Condition.IsExcept(key, Values(except)),
            { HasText: true } => Condition.HasText(key, match.Text),
            { HasPhrase: true } => Condition.HasText(key, match.Phrase),
            { HasTextAny: true } => Condition.HasAnyWord(key, match.TextAny),
            _ => throw Refusals.MustBe("match", "a value, a list of values or a text"),
        };

    private static IEnumerable<JsonValue> Values(Q.RepeatedStrings list) =>
        list.Strings.Select(text => JsonValue.Create(text));

    private static IEnumerable<JsonValue> Values(Q.RepeatedIntegers list) =>
        list.Integers.Select(number => JsonValue.Create(number));

    private static Condition Range(string key, Q.Range range)
    {
        (string Name, bool IsSet, double Value)[] bounds =
        [
            ("gt", range.HasGt, range.Gt),
            ("gte", range.HasGte, range.Gte),
            ("lt", range.HasLt, range.Lt),
            ("lte", range.HasLte, range.Lte),
        ];
        return Condition.InRange(
            key,
            bounds.Where(bound => bound.IsSet).Select(bound => (bound.Name, (JsonNode)Finite(bound.Value)))
        );
    }

    // JSON has no infinity, which clients give for an open end.
    private static double Finite(double bound) =>
        double.IsNaN(bound)
            ? throw Refusals.MustBe("range", "bounded by numbers")
            : Math.Clamp(bound, double.MinValue, double.MaxValue);

    private static Condition Period(string key, Q.DatetimeRange period)
    {
        (string Name, Timestamp? Value)[] bounds =
        [
            ("gt", period.Gt),
            ("gte", period.Gte),
            ("lt", period.Lt),
            ("lte", period.Lte),
        ];
        return Condition.InPeriod(
            key,
            bounds.Where(bound => bound.Value is not null).Select(bound => (bound.Name, DateOf(bound.Value!)))
        );
    }

    private static string DateOf(Timestamp time)
    {
        try
        {
            return time.ToDateTime().ToString("O", CultureInfo.InvariantCulture);
        }
        catch (InvalidOperationException)
        {
            throw Refusals.MustBe("datetime_range", "bounded by times in the years 1 to 9999");
        }
    }
}
