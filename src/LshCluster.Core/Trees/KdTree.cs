using System.Numerics;
using System.Numerics.Tensors;
using LshCluster.Core.Kernels;
using LshCluster.Core.Points;

namespace LshCluster.Core.Trees;

/// <summary>
/// A fixed KD-tree without pointers: a node is a range of the slots, cut in half at the median of its widest axis.
/// Values equal to the median may lie on either side. In one dimension the slots are simply sorted, and descent is
/// binary search.
/// </summary>
internal sealed class KdTree : StaticIndex
{
    private const int LeafSize = 16;
    private const int PointsToJudgeAnAxis = 32;

    private readonly (int Axis, float Median)[] cuts;

    public KdTree(PointTable points, int[] slots)
        : base(points, slots)
    {
        cuts = new (int, float)[BitOperations.RoundUpToPowerOf2((uint)(slots.Length / LeafSize) + 1)];
        if (Dim == 1)
        {
            Array.Sort(Array.ConvertAll(slots, slot => CoordinatesOf(slot)[0]), slots);
        }

        Build(Root, new Scored[Dim == 1 ? 0 : slots.Length]);
        CopyCoordinates();
    }

    protected override long StructureBytes => (sizeof(int) + sizeof(float)) * (long)cuts.Length;

    private Node Root => new(1, 0, Slots.Length);

    public override int Search(ReadOnlySpan<byte> query, in Wanted wanted, Neighbours found)
    {
        Span<float> corner = stackalloc float[Dim];
        Gap(query, corner);
        return Search(Root, query, corner, wanted, found);
    }

    public override void Box(ReadOnlySpan<float> min, ReadOnlySpan<float> max, PointView view, List<int> inside) =>
        Box(Root, min, max, view, inside);

    private Span<int> SlotsOf(Node node) => Slots.AsSpan(node.Start, node.Count);

    private void Build(Node node, Scored[] scratch)
    {
        if (node.IsLeaf)
        {
            return;
        }

        cuts[node.Number] =
            Dim == 1
                ? (0, CoordinatesOf(Slots[node.High.Start])[0])
                : Cut(SlotsOf(node), scratch.AsSpan(0, node.Count));
        Build(node.Low, scratch);
        Build(node.High, scratch);
    }

    private (int Axis, float Median) Cut(Span<int> slots, Span<Scored> keyed)
    {
        int axis = WidestAxis(slots);
        for (int i = 0; i < slots.Length; i++)
        {
            keyed[i] = new Scored(CoordinatesOf(slots[i])[axis], slots[i]);
        }

        float median = Scored.MoveBestToFront(keyed, slots.Length / 2);
        for (int i = 0; i < slots.Length; i++)
        {
            slots[i] = keyed[i].Index;
        }

        return (axis, median);
    }

    private int WidestAxis(ReadOnlySpan<int> slots)
    {
        Span<float> spread = stackalloc float[Dim];
        var last = CoordinatesOf(slots[^1]);
        for (int i = 0; i < slots.Length; i += 1 + (slots.Length / PointsToJudgeAnAxis))
        {
            var point = CoordinatesOf(slots[i]);
            for (int axis = 0; axis < spread.Length; axis++)
            {
                spread[axis] += Math.Abs(point[axis] - last[axis]);
            }
        }

        return TensorPrimitives.IndexOfMax<float>(spread);
    }

    // The corner is the point of the node's cell that is nearest to the query, under every norm.
    private int Search(Node node, ReadOnlySpan<byte> query, Span<float> corner, in Wanted wanted, Neighbours found)
    {
        if (node.IsLeaf)
        {
            return Offer(node.Start, node.Count, query, wanted, found);
        }

        var (axis, median) = cuts[node.Number];
        float before = corner[axis];
        var (near, far) = before <= median ? (node.Low, node.High) : (node.High, node.Low);
        int computed = Search(near, query, corner, wanted, found);
        corner[axis] = median;
        if (GapTo(query, corner) <= found.Limit)
        {
            computed += Search(far, query, corner, wanted, found);
        }

        corner[axis] = before;
        return computed;
    }

    private void Box(Node node, ReadOnlySpan<float> min, ReadOnlySpan<float> max, PointView view, List<int> inside)
    {
        if (node.IsLeaf)
        {
            AddInside(node.Start, node.Count, min, max, view, inside);
            return;
        }

        var (axis, median) = cuts[node.Number];
        if (min[axis] <= median)
        {
            Box(node.Low, min, max, view, inside);
        }

        if (max[axis] >= median)
        {
            Box(node.High, min, max, view, inside);
        }
    }

    /// <summary>Numbered as in a heap.</summary>
    private readonly record struct Node(int Number, int Start, int Count)
    {
        public bool IsLeaf => Count <= LeafSize;

        public Node Low => new(2 * Number, Start, Count / 2);

        public Node High => new((2 * Number) + 1, Start + (Count / 2), Count - (Count / 2));
    }
}
