using System.Text;
using LshCluster.Core;
using LshCluster.Core.Filters;
using LshCluster.Core.Points;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Replicas;

/// <summary>Gets, lists and counts the points of a view, in time that follows their number.</summary>
internal sealed class PointSelection(PointView view, MetadataIndex metadata)
{
    private PointTable Points => view.Points;

    public ReadReply Count(CountPoints count) =>
        new() { Count = count.Filter.IsEmpty ? view.Count : Passing(count.Filter.Span).Count };

    /// <param name="slots">Those of its ids that exist.</param>
    public ReadReply Get(GetPoints get, int[] slots, PointParts? parts)
    {
        var reply = new ReadReply();
        var edit = get.Edit?.ToEdit();
        long sizeBytes = 0;
        foreach (int slot in slots)
        {
            if ((sizeBytes += Add(reply, slot, edit, parts)) > Limits.AnswerBytes)
            {
                return new ReadReply { Failure = Failure.AnswerTooLarge };
            }
        }

        return reply;
    }

    public ReadReply Page(ListPoints list, PointParts? parts)
    {
        var reply = new ReadReply();
        var edit = list.Edit?.ToEdit();
        long sizeBytes = 0;
        foreach (int slot in First(list, list.Limit + 1))
        {
            if (reply.Points.Count == list.Limit || sizeBytes >= list.LimitBytes)
            {
                reply.More = true;
                break;
            }

            sizeBytes += Add(reply, slot, edit, parts);
        }

        return reply;
    }

    // Returns the point's size in the reply. Throws if it could not take the edit.
    private int Add(ReadReply reply, int slot, MetadataEdit? edit, PointParts? parts)
    {
        Turn.Check();
        if (edit is not null || parts is { WithSizes: true })
        {
            byte[]? before = view.Metadata(slot);
            byte[]? after = edit is null ? before : edit.Apply(before) ?? throw TooLarge(slot);
            reply.MetadataBytes.Add(after?.Length ?? 0);
            reply.GrowthBytes += SlotBytes.SizeOf(after) - SlotBytes.SizeOf(before);
        }

        reply.Points.Add(PartitionReads.ToStoredPoint(view, slot, parts));
        return reply.Points[^1].CalculateSize();
    }

    private RefusalException TooLarge(int slot) =>
        RefusalException.TooLarge(
            $"point '{Points.Id(slot)}': its metadata would pass the limit of {Limits.MetadataBytes >> 10} KiB "
                + $"or {Limits.Nesting} levels, so no point was changed"
        );

    // Holds only so many at a time, as there may be many millions.
    private int[] First(ListPoints list, int count)
    {
        byte[] after = Encoding.UTF8.GetBytes(list.After);
        var lastOnTop = new PriorityQueue<int, int>(
            Comparer<int>.Create((a, b) => list.Compare(Points, b, Points.Utf8Id(a)))
        );
        foreach (int slot in Passing(list.Filter.Span))
        {
            Turn.CheckAt(slot);
            if (list.HasAfter && list.Compare(Points, slot, after) < (list.Inclusive ? 0 : 1))
            {
                continue;
            }

            if (lastOnTop.Count < count)
            {
                lastOnTop.Enqueue(slot, slot);
            }
            else
            {
                lastOnTop.EnqueueDequeue(slot, slot);
            }
        }

        int[] first = new int[lastOnTop.Count];
        for (int at = first.Length - 1; at >= 0; at--)
        {
            Turn.CheckAt(at);
            first[at] = lastOnTop.Dequeue();
        }

        return first;
    }

    private IReadOnlyList<int> Passing(ReadOnlySpan<byte> filter) =>
        filter.IsEmpty ? view.Slots() : metadata.Select(Filter.Parse(filter), view).In(view);
}
