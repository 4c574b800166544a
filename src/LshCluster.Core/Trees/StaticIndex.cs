using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using LshCluster.Core.Distances;
using LshCluster.Core.Points;

namespace LshCluster.Core.Trees;

/// <summary>The points of a view that pass a filter, if there is one.</summary>
internal readonly record struct Wanted(PointView View, SlotSet? Passing)
{
    public bool Contains(int slot) => Passing?.Contains(slot) != false && View.Contains(slot);
}

/// <summary>
/// An immutable exact index of a fixed set of slots, which may die. A subclass orders the slots so that
/// near points lie together, and refers to them by position in that order.
/// </summary>
internal abstract class StaticIndex
{
    /// <summary>A cell is passed over only when it is too far by more than a distance can be rounded.</summary>
    private const double Slack = 1 - 1e-4;

    /// <summary>Up to here a vector is less than a cache line, and a second copy costs little.</summary>
    private const int MostCopiedDimensions = 8;

    private readonly PointTable points;
    private readonly float[] lows;
    private readonly float[] highs;
    private float[]? copied;

    protected StaticIndex(PointTable points, int[] slots)
    {
        this.points = points;
        Slots = slots;
        Dim = points.Space.Dim;
        lows = CoordinatesOf(slots[0]).ToArray();
        highs = CoordinatesOf(slots[0]).ToArray();
        foreach (int slot in slots)
        {
            var point = CoordinatesOf(slot);
            for (int axis = 0; axis < point.Length; axis++)
            {
                lows[axis] = float.MinNative(lows[axis], point[axis]);
                highs[axis] = float.MaxNative(highs[axis], point[axis]);
            }
        }
    }

    public int[] Slots { get; }

    public long SizeBytes => (sizeof(int) * ((long)Slots.Length + (copied?.Length ?? 0))) + StructureBytes;

    /// <summary>The memory of a subclass's own nodes or edges.</summary>
    protected abstract long StructureBytes { get; }

    protected int Dim { get; }

    /// <summary>
    /// No point of the index is nearer than this. Leaves the nearest point of its bounding box in
    /// <paramref name="corner"/>.
    /// </summary>
    public double Gap(ReadOnlySpan<byte> query, Span<float> corner)
    {
        TensorPrimitives.Clamp<float>(VectorSpace.Floats(query), lows, highs, corner);
        return GapTo(query, corner);
    }

    /// <inheritdoc cref="SpatialSearch.Search"/>
    public abstract int Search(ReadOnlySpan<byte> query, in Wanted wanted, Neighbours found);

    /// <inheritdoc cref="SpatialSearch.Box"/>
    public abstract void Box(ReadOnlySpan<float> min, ReadOnlySpan<float> max, PointView view, List<int> inside);

    protected ReadOnlySpan<float> CoordinatesOf(int slot) => VectorSpace.Floats(points.Value(slot));

    /// <summary>No point of a cell is nearer than this, given the cell's point that is nearest to the query.</summary>
    protected double GapTo(ReadOnlySpan<byte> query, ReadOnlySpan<float> corner) =>
        Slack * points.Space.Distance(query, MemoryMarshal.AsBytes(corner));

    /// <summary>
    /// Called when the slots have their final order. With the coordinates in that order too, a leaf is read at one
    /// place in memory and not at one for each point.
    /// </summary>
    protected void CopyCoordinates()
    {
        if (Dim > MostCopiedDimensions)
        {
            return;
        }

        copied = new float[Slots.Length * Dim];
        for (int position = 0; position < Slots.Length; position++)
        {
            CoordinatesOf(Slots[position]).CopyTo(copied.AsSpan(position * Dim));
        }
    }

    /// <summary>Offers the wanted points at these positions, and returns how many those were.</summary>
    protected int Offer(int start, int count, ReadOnlySpan<byte> query, in Wanted wanted, Neighbours found)
    {
        int computed = 0;
        for (int position = start; position < start + count; position++)
        {
            Turn.CheckAt(position);
            int slot = Slots[position];
            if (wanted.Contains(slot))
            {
                found.Offer(slot, points.Space.Distance(query, MemoryMarshal.AsBytes(CoordinatesAt(position))));
                computed++;
            }
        }

        return computed;
    }

    /// <summary>Appends the view's points at these positions that lie in the box.</summary>
    protected void AddInside(
        int start,
        int count,
        ReadOnlySpan<float> min,
        ReadOnlySpan<float> max,
        PointView view,
        List<int> inside
    )
    {
        for (int position = start; position < start + count; position++)
        {
            Turn.CheckAt(position);
            if (Contains(min, max, CoordinatesAt(position)) && view.Contains(Slots[position]))
            {
                inside.Add(Slots[position]);
            }
        }
    }

    public static bool Contains(ReadOnlySpan<float> min, ReadOnlySpan<float> max, ReadOnlySpan<float> point)
    {
        int axis = 0;
        while (axis < point.Length && min[axis] <= point[axis] && point[axis] <= max[axis])
        {
            axis++;
        }

        return axis == point.Length;
    }

    private ReadOnlySpan<float> CoordinatesAt(int position) =>
        copied is null ? CoordinatesOf(Slots[position]) : copied.AsSpan(position * Dim, Dim);
}
