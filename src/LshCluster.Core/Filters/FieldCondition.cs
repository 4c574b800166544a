namespace LshCluster.Core.Filters;

/// <summary>Holds where any value under a path matches.</summary>
internal abstract class FieldCondition(ulong path) : Condition
{
    public ulong Path => path;

    public sealed override IEnumerable<ulong> Paths => [path];

    public sealed override bool Holds(List<Field> fields)
    {
        foreach (var field in fields)
        {
            if (field.Path == path && Matches(field.Value))
            {
                return true;
            }
        }

        return false;
    }

    public sealed override ulong[] Select(Func<ulong, FieldIndex> indexOf, int slotCount)
    {
        Turn.Check();
        var index = indexOf(path);
        return index.Select(RangesIn(index), slotCount);
    }

    public override ValueRange? OnlyRange(FieldIndex index) =>
        RangesIn(index).Take(2).ToList() switch
        {
            [] => default(ValueRange),
            [var only] => only,
            _ => null,
        };

    public abstract bool Matches(Scalar value);

    /// <summary>The index's values that match.</summary>
    protected abstract IEnumerable<ValueRange> RangesIn(FieldIndex index);
}

/// <summary><c>$exists</c>.</summary>
internal sealed class Presence(ulong path) : FieldCondition(path)
{
    public override bool Matches(Scalar value) => true;

    protected override IEnumerable<ValueRange> RangesIn(FieldIndex index) => [new(0, index.Values.Length)];
}

/// <summary>A value of the bound's own kind that lies above or below it.</summary>
internal sealed class Comparison(ulong path, Scalar bound, bool above, bool orEqual) : FieldCondition(path)
{
    public ValueRange RangeIn(FieldIndex index) =>
        above
            ? new(
                index.FirstWhere(value => value.Kind > bound.Kind || Matches(value)),
                index.FirstWhere(value => value.Kind > bound.Kind)
            )
            : new(
                index.FirstWhere(value => value.Kind >= bound.Kind),
                index.FirstWhere(value => value.Kind >= bound.Kind && !Matches(value))
            );

    public override bool Matches(Scalar value)
    {
        int order = value.CompareTo(bound);
        return value.Kind == bound.Kind && (order == 0 ? orEqual : (order > 0) == above);
    }

    protected override IEnumerable<ValueRange> RangesIn(FieldIndex index) => [RangeIn(index)];
}

/// <summary><c>$eq</c> and <c>$in</c>.</summary>
internal sealed class Membership(ulong path, IEnumerable<Scalar> values) : FieldCondition(path)
{
    private readonly Scalar[] sorted = [.. values.Order()];

    public override bool Matches(Scalar value) => sorted.BinarySearch(value) >= 0;

    protected override IEnumerable<ValueRange> RangesIn(FieldIndex index) =>
        sorted
            .Select(value => index.Values.BinarySearch(value))
            .Where(at => at >= 0)
            .Select(at => new ValueRange(at, at + 1));
}

/// <summary>A boolean, number or string that is none of these.</summary>
internal sealed class OtherValue(ulong path, IEnumerable<Scalar> values) : FieldCondition(path)
{
    private readonly Scalar[] sorted = [.. values.Where(value => value.IsPlain).Distinct().Order()];

    public override bool Matches(Scalar value) => value.IsPlain && sorted.BinarySearch(value) < 0;

    protected override IEnumerable<ValueRange> RangesIn(FieldIndex index)
    {
        int from = index.FirstWhere(value => value.Kind > ScalarKind.Null);
        foreach (int at in sorted.Select(value => index.Values.BinarySearch(value)).Where(at => at >= 0))
        {
            yield return new ValueRange(from, at);
            from = at + 1;
        }

        yield return new ValueRange(from, index.FirstWhere(value => value.Kind > ScalarKind.String));
    }
}

/// <summary>One value that meets all the comparisons, where otherwise each may be met by another of an array.</summary>
internal sealed class Interval(ulong path, Comparison[] ends) : FieldCondition(path)
{
    public override bool Matches(Scalar value) => Array.TrueForAll(ends, end => end.Matches(value));

    protected override IEnumerable<ValueRange> RangesIn(FieldIndex index) =>
        [ends.Select(end => end.RangeIn(index)).Aggregate((a, b) => a.Intersect(b))];
}

/// <summary>A test that has to look at each distinct value, such as <c>$contains</c>.</summary>
internal sealed class ValueTest(ulong path, Func<Scalar, bool> test) : FieldCondition(path)
{
    public override bool Matches(Scalar value) => test(value);

    // Finding out would test every value, as selecting then does again.
    public override ValueRange? OnlyRange(FieldIndex index) => null;

    protected override IEnumerable<ValueRange> RangesIn(FieldIndex index)
    {
        for (int at = 0; at < index.Values.Length; at++)
        {
            Turn.CheckAt(at);
            if (test(index.Values[at]))
            {
                yield return new ValueRange(at, at + 1);
            }
        }
    }
}
