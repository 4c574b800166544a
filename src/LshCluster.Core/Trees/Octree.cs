using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using LshCluster.Core.Distances;
using LshCluster.Core.Points;

namespace LshCluster.Core.Trees;

/// <summary>
/// A fixed, compressed oct-tree, or in the plane a quadtree. A node's box is shrunk to its points before it is halved
/// along each axis, so every inner node has at least two children, and the empty space between clusters costs nothing.
/// </summary>
internal sealed class Octree : StaticIndex
{
    private const int MostChildren = 8;
    private const int LeafSize = 24;

    private readonly Node[] nodes;

    public Octree(PointTable points, int[] slots)
        : base(points, slots)
    {
        var corners = Array.ConvertAll(slots, slot => Padded(CoordinatesOf(slot)));
        List<Node> built = [Around(corners, 0, slots.Length)];
        Split(built, 0, corners);
        nodes = [.. built];
        CopyCoordinates();
    }

    protected override long StructureBytes => (long)Unsafe.SizeOf<Node>() * nodes.Length;

    public override int Search(ReadOnlySpan<byte> query, in Wanted wanted, Neighbours found) =>
        Search(nodes[0], query, Padded(VectorSpace.Floats(query)), wanted, found);

    public override void Box(ReadOnlySpan<float> min, ReadOnlySpan<float> max, PointView view, List<int> inside) =>
        Box(nodes[0], min, max, view, inside);

    private static Vector128<float> Padded(ReadOnlySpan<float> point) =>
        Vector128.Create(point[0], point[1], point.Length > 2 ? point[2] : 0, 0);

    private static Node Around(Vector128<float>[] corners, int start, int count)
    {
        var low = corners[start];
        var high = low;
        foreach (var corner in corners.AsSpan(start, count))
        {
            low = Vector128.MinNative(low, corner);
            high = Vector128.MaxNative(high, corner);
        }

        return new Node(low, high, start, count);
    }

    private void Split(List<Node> built, int number, Vector128<float>[] corners)
    {
        var node = built[number];
        if (node.Count <= LeafSize || node.Low == node.High)
        {
            return;
        }

        int firstChild = built.Count;
        AddChildren(built, node, 0, node.Start, node.Count, corners);
        int end = built.Count;
        built[number] = node with { FirstChild = firstChild, Children = end - firstChild };
        for (int child = firstChild; child < end; child++)
        {
            Split(built, child, corners);
        }
    }

    /// <summary>Halves a range of the parent's points along this axis and each later one.</summary>
    private void AddChildren(
        List<Node> built,
        in Node parent,
        int axis,
        int start,
        int count,
        Vector128<float>[] corners
    )
    {
        if (count == 0)
        {
            return;
        }

        if (axis == Dim)
        {
            built.Add(Around(corners, start, count));
            return;
        }

        // A short side is left whole. Otherwise points near a line would get thin cells, of which a query meets many.
        var sides = parent.High - parent.Low;
        bool isShort = 2 * sides[axis] < Math.Max(sides[0], Math.Max(sides[1], sides[2]));
        double middle = ((double)parent.Low[axis] + parent.High[axis]) / 2;
        int below = isShort ? count : MoveToFront(corners.AsSpan(start, count), Slots.AsSpan(start), axis, middle);
        AddChildren(built, parent, axis + 1, start, below, corners);
        AddChildren(built, parent, axis + 1, start + below, count - below, corners);
    }

    private static int MoveToFront(Span<Vector128<float>> corners, Span<int> slots, int axis, double below)
    {
        var coordinates = MemoryMarshal.Cast<Vector128<float>, float>(corners);
        int front = 0;
        for (int i = 0; i < corners.Length; i++)
        {
            bool moves = coordinates[(i * Vector128<float>.Count) + axis] < below;
            (corners[i], corners[front]) = (corners[front], corners[i]);
            (slots[i], slots[front]) = (slots[front], slots[i]);
            front += moves ? 1 : 0;
        }

        return front;
    }

    private int Search(in Node node, ReadOnlySpan<byte> query, Vector128<float> at, in Wanted wanted, Neighbours found)
    {
        if (node.Children == 0)
        {
            return Offer(node.Start, node.Count, query, wanted, found);
        }

        var children = nodes.AsSpan(node.FirstChild, node.Children);
        Span<float> corner = stackalloc float[Vector128<float>.Count];
        Span<(double Gap, int Child)> order = stackalloc (double, int)[MostChildren];
        for (int child = 0; child < children.Length; child++)
        {
            Vector128.ClampNative(at, children[child].Low, children[child].High).CopyTo(corner);
            double gap = GapTo(query, corner[..Dim]);
            int place = child;
            for (; place > 0 && order[place - 1].Gap > gap; place--)
            {
                order[place] = order[place - 1];
            }

            order[place] = (gap, child);
        }

        int computed = 0;
        for (int place = 0; place < children.Length && order[place].Gap <= found.Limit; place++)
        {
            computed += Search(children[order[place].Child], query, at, wanted, found);
        }

        return computed;
    }

    private void Box(in Node node, ReadOnlySpan<float> min, ReadOnlySpan<float> max, PointView view, List<int> inside)
    {
        if (Vector128.LessThanAny(node.High, Padded(min)) || Vector128.GreaterThanAny(node.Low, Padded(max)))
        {
            return;
        }

        if (node.Children == 0)
        {
            AddInside(node.Start, node.Count, min, max, view, inside);
        }

        foreach (ref readonly var child in nodes.AsSpan(node.FirstChild, node.Children))
        {
            Box(child, min, max, view, inside);
        }
    }

    /// <summary>The least box around a range of the slots. A node's children lie side by side.</summary>
    private readonly record struct Node(Vector128<float> Low, Vector128<float> High, int Start, int Count)
    {
        public int FirstChild { get; init; }

        public int Children { get; init; }
    }
}
