namespace LshCluster.Core.Filters;

/// <summary>The order of a listing by a field. Null stands for a point without a value, which comes last.</summary>
public sealed class FieldOrder(bool descending) : IComparer<FieldValue?>
{
    /// <summary>Of a point's several values, the one that comes first.</summary>
    public FieldValue? KeyOf(List<FieldValue> values) =>
        values.Count == 0 ? null
        : descending ? values.Max(FieldValue.Order)
        : values.Min(FieldValue.Order);

    public int Compare(FieldValue? x, FieldValue? y) =>
        (x, y) is ({ } a, { } b)
            ? (descending ? FieldValue.Order.Compare(b, a) : FieldValue.Order.Compare(a, b))
            : y.HasValue.CompareTo(x.HasValue);
}
