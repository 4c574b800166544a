using System.Text;
using System.Text.Json;
using LshCluster.Core.Words;

namespace LshCluster.Core.Filters;

/// <summary>
/// Reads the filter language. Each method starts at the first token of its part and ends at the last.
/// The gateway refuses names that begin with <c>$$</c> from users. A search by groups uses <c>$$other</c>, and the rest
/// translate Qdrant's filters: <c>$$PATH</c> is a field at a <see cref="JsonPath"/>, with the further operators <c>$$except</c>,
/// <c>$$null</c> and <c>$$filled</c>; and <c>$$atLeast</c> takes a number and then filters.
/// </summary>
internal ref struct FilterParser(ReadOnlySpan<byte> utf8Json)
{
    private const string FieldOperators = "$eq $ne $gt $gte $lt $lte $in $nin $contains $match $exists $not";
    private const string PathPrefix = "$$";

    /// <summary>Each condition may run for every stored point.</summary>
    private const int MostConditions = 10_000;

    private Utf8JsonReader reader = new(utf8Json, new JsonReaderOptions { MaxDepth = Limits.Nesting + 1 });
    private readonly OrderedDictionary<ulong, DerivedField> derived = [];
    private int conditions;
    private string? newOperator;
    private int formatVersion = 1;

    public static Filter Parse(ReadOnlySpan<byte> utf8Json)
    {
        var parser = new FilterParser(utf8Json);
        try
        {
            parser.Next();
            var condition = parser.ReadFilter("a filter must be a JSON object");

            // Throws if anything follows.
            parser.reader.Read();
            return new Filter(condition, [.. parser.derived.Values], utf8Json)
            {
                NewOperator = parser.newOperator,
                FormatVersion = Math.Max(parser.formatVersion, parser.newOperator is null ? 1 : 2),
            };
        }
        catch (JsonException error)
        {
            throw Refuse($"not valid JSON: {error.Message}");
        }
    }

    private static RefusalException Refuse(string fault) => RefusalException.BadInput($"filter: {fault}");

    // Dates are looked for among the field's instants, so the operands may lie under two paths.
    private static Condition OneOf(ulong path, List<Field> operands) =>
        operands.Count == 0
            ? new Membership(path, [])
            : Disjunction.Of([.. operands.GroupBy(operand => operand.Path, operand => operand.Value).Select(OneOf)]);

    // Null also stands for a field that is missing.
    private static Condition OneOf(IGrouping<ulong, Scalar> values) =>
        values.Any(value => value.Kind == ScalarKind.Null)
            ? Disjunction.Of([new Membership(values.Key, values), new Negation(new Presence(values.Key))])
            : new Membership(values.Key, values);

    private static ValueTest Except(ulong path, HashSet<Scalar> values) => new(path, value => !values.Contains(value));

    private JsonTokenType Next()
    {
        reader.Read();
        return
            reader.TokenType is JsonTokenType.StartObject or JsonTokenType.StartArray
            && reader.CurrentDepth >= Limits.Nesting
            ? throw Refuse($"nested more than {Limits.Nesting} levels deep")
            : reader.TokenType;
    }

    /// <summary>
    /// Moves to the value of the object's next member and gives its name; null at the end of the object.
    /// </summary>
    private string? NextMember()
    {
        if (Next() == JsonTokenType.EndObject)
        {
            return null;
        }

        string name = Encoding.UTF8.GetString(Scalar.Unescaped(ref reader));
        Next();
        return ++conditions <= MostConditions
            ? name
            : throw Refuse($"more than {MostConditions} fields and operators; put long lists of values in $in");
    }

    private readonly void Expect(JsonTokenType token, string fault)
    {
        if (reader.TokenType != token)
        {
            throw Refuse(fault);
        }
    }

    private Condition ReadFilter(string fault)
    {
        Expect(JsonTokenType.StartObject, fault);
        var parts = new List<Condition>();
        while (NextMember() is { } name)
        {
            parts.Add(
                name switch
                {
                    "$and" or "$or" => ReadJunction(name),
                    "$not" => new Negation(ReadFilter("$not takes a filter, which is a JSON object")),
                    "$$atLeast" => ReadQuorum(),
                    ['$', ..] and not "$id" and not ['$', '$', ..] => throw Refuse(
                        $"the operator {name} cannot stand here; use $and, $or, $not, $id, "
                            + $"or a field with one of {FieldOperators}"
                    ),
                    _ => reader.TokenType == JsonTokenType.StartObject && !IsAtDate()
                        ? ReadOperators(name)
                        : ReadOperator(name, "$eq"),
                }
            );
        }

        return Conjunction.Of(parts);
    }

    private Condition ReadJunction(string name)
    {
        string fault = $"{name} takes an array of one or more filters";
        Expect(JsonTokenType.StartArray, fault);
        var parts = new List<Condition>();
        while (Next() != JsonTokenType.EndArray)
        {
            parts.Add(ReadFilter(fault));
        }

        return parts.Count == 0 ? throw Refuse(fault)
            : name == "$or" ? Disjunction.Of(parts)
            : Conjunction.Of(parts);
    }

    private Quorum ReadQuorum()
    {
        newOperator ??= "min_should";
        Next();
        int least = reader.GetInt32();
        var parts = new List<Condition>();
        while (Next() != JsonTokenType.EndArray)
        {
            parts.Add(ReadFilter("min_should takes conditions"));
        }

        return new Quorum([.. parts], least);
    }

    private ulong Derive(DerivedField field, string name)
    {
        newOperator ??= name;
        derived.TryAdd(field.Path, field);
        return field.Path;
    }

    private ulong PathOf(string field, PathView view = PathView.Elements) =>
        field == "$id" ? Derive(new IdField(), field)
        : field.StartsWith(PathPrefix, StringComparison.Ordinal)
            ? Derive(new JsonPathField(field[PathPrefix.Length..], view), "Qdrant's conditions")
        : Fields.PathOf(Encoding.UTF8.GetBytes(field));

    private Condition ReadOperators(string field)
    {
        Expect(JsonTokenType.StartObject, $"$not on '{field}' takes an object of operators, such as {{\"$gt\": 1}}");
        var parts = new List<Condition>();
        while (NextMember() is { } name)
        {
            parts.Add(ReadOperator(field, name));
        }

        if (field.StartsWith(PathPrefix, StringComparison.Ordinal) && parts is [Comparison first, _, ..])
        {
            return new Interval(first.Path, [.. parts.Cast<Comparison>()]);
        }

        return parts.Count > 0
            ? Conjunction.Of(parts)
            : throw Refuse($"'{field}' has no operator; use one of {FieldOperators}");
    }

    private Condition ReadOperator(string field, string name)
    {
        ulong path = PathOf(field);
        string subject = $"{name} on '{field}'";
        return name switch
        {
            "$eq" => OneOf(path, [ReadOperand(field, subject)]),
            "$ne" => new Negation(OneOf(path, [ReadOperand(field, subject)])),
            "$in" => OneOf(path, ReadOperands(field, subject)),
            "$nin" => new Negation(OneOf(path, ReadOperands(field, subject))),
            "$gt" or "$gte" or "$lt" or "$lte" => ReadComparison(field, name),
            "$contains" => ReadContains(path, subject),
            "$match" => ReadMatch(path, subject),
            "$$except" => Except(path, [.. ReadOperands(field, subject).Select(operand => operand.Value)]),
            "$$other" => new OtherValue(path, ReadOperands(field, subject).Select(operand => operand.Value)),
            "$$null" => new Presence(PathOf(field, PathView.Nulls)),
            "$$filled" => new Presence(PathOf(field, PathView.Filled)),
            "$exists" => reader.TokenType switch
            {
                JsonTokenType.True => new Presence(path),
                JsonTokenType.False => new Negation(new Presence(path)),
                _ => throw Refuse($"{subject} takes true or false"),
            },
            "$not" => new Negation(ReadOperators(field)),
            ['$', ..] => throw Refuse($"unknown operator {subject}; use one of {FieldOperators}"),
            _ => throw Refuse(
                $"{subject} is not an operator; name a nested field by its dotted path, as '{field}.{name}'"
            ),
        };
    }

    private Comparison ReadComparison(string field, string name)
    {
        string subject = $"{name} on '{field}'";
        var bound =
            reader.TokenType is JsonTokenType.Number or JsonTokenType.String || IsAtDate()
                ? ReadOperand(field, subject)
                : throw Refuse($"{subject} takes a number or a string, or {{\"$date\": ...}}");
        return new Comparison(
            bound.Path,
            bound.Value,
            above: name is "$gt" or "$gte",
            orEqual: name is "$gte" or "$lte"
        );
    }

    private ValueTest ReadContains(ulong path, string subject)
    {
        Expect(JsonTokenType.String, $"{subject} takes a string");
        newOperator ??= "$contains";
        byte[] part = Scalar.Unescaped(ref reader).ToArray();
        return new ValueTest(path, value =>
            value.Kind == ScalarKind.String && value.ToUtf8().AsSpan().IndexOf(part) >= 0
        );
    }

    private ValueTest ReadMatch(ulong path, string subject)
    {
        Expect(JsonTokenType.String, $"{subject} takes a string");
        newOperator = "$match";
        formatVersion = 3;
        var text = Scalar.Unescaped(ref reader);
        return text.Length <= Limits.MetadataBytes && new WordMatch(text) is { Count: > 0 } words
            ? new ValueTest(path, value => value.Kind == ScalarKind.String && words.IsIn(value.ToUtf8()))
            : throw Refuse($"{subject} takes at least one word, and at most {Limits.MetadataBytes >> 10} KiB");
    }

    private readonly bool IsAtDate()
    {
        var ahead = reader;
        return ahead.TokenType == JsonTokenType.StartObject
            && ahead.Read()
            && ahead.TokenType == JsonTokenType.PropertyName
            && ahead.ValueTextEquals("$date"u8);
    }

    /// <summary>A value, and the path under which its like are found.</summary>
    private Field ReadOperand(string field, string subject)
    {
        ulong path = PathOf(field);
        if (IsAtDate())
        {
            return new Field(Derive(new InstantField(path), "$date"), ReadDate(subject));
        }

        return Scalar.Read(ref reader) switch
        {
            { Kind: ScalarKind.Container } => throw Refuse(
                $"{subject} compares strings, numbers, booleans and null; use $in for any of several values, "
                    + "and a dotted path for a nested field"
            ),

            // An id that is given as a number stands for its digits, here as everywhere.
            { Kind: ScalarKind.Number } when field == "$id" => new Field(path, Scalar.OfString(reader.ValueSpan)),
            var value => new Field(path, value),
        };
    }

    private Scalar ReadDate(string subject)
    {
        Next();
        string text = Next() == JsonTokenType.String ? Encoding.UTF8.GetString(Scalar.Unescaped(ref reader)) : "";
        return Instants.TryParse(text) is { } instant && Next() == JsonTokenType.EndObject
            ? instant
            : throw Refuse(
                $"{subject}: $date stands alone and takes a date such as 2026-01-31 or 2026-01-31T12:00:00+01:00"
            );
    }

    private List<Field> ReadOperands(string field, string subject)
    {
        Expect(JsonTokenType.StartArray, $"{subject} takes an array");
        var operands = new List<Field>();
        while (Next() != JsonTokenType.EndArray)
        {
            operands.Add(ReadOperand(field, subject));
        }

        return operands;
    }
}
