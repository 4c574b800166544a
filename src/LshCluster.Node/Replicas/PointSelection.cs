using System.Text;
using LshCluster.Core;
using LshCluster.Core.Filters;
using LshCluster.Core.Keywords;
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

    public ReadReply Rank(RankByKeywords rank, KeywordReading keywords, PointParts? parts)
    {
        var statistics = rank.OfAll is { } all ? new(all.Points, all.Words, all.Holding) : keywords.Count(rank.Terms);
        if (rank.K == 0)
        {
            var (points, words, holding) = statistics;
            return new ReadReply
            {
                TermCounts = new()
                {
                    Points = points,
                    Words = words,
                    Holding = { holding },
                },
            };
        }

        var passing = rank.Filter.IsEmpty ? null : metadata.Select(Filter.Parse(rank.Filter.Span), view);
        var (best, scored) = keywords.Search(rank.Terms, statistics, rank.K, passing);
        var reply = Get(new GetPoints(), [.. best.Select(hit => hit.Slot)], parts);
        reply.Scores.AddRange(best.Select(hit => hit.Score));
        reply.Count = scored;
        return reply;
    }

    public ReadReply CountValues(CountValues count)
    {
        var field = new FieldReader(count.Field);
        var counts = new ValueCounts(count.Field);
        foreach (int slot in Passing(count.Filter.Span))
        {
            field.Read(view.Metadata(slot)).ForEach(value => counts.Add(value, 1));
        }

        var reply = new ReadReply();
        foreach (var (value, points) in counts.All)
        {
            Turn.CheckAt(reply.Counts.Count);
            reply.Values.Add(WireValues.Pack(value));
            reply.Counts.Add(points);
        }

        return reply;
    }

    public ReadReply Page(ListPoints list, PointParts? parts)
    {
        byte[] after = Encoding.UTF8.GetBytes(list.After);
        var later = Passing(list.Filter.Span)
            .Where(slot =>
            {
                Turn.CheckAt(slot);
                return !list.HasAfter || list.Compare(Points, slot, after) >= (list.Inclusive ? 0 : 1);
            });
        int[] first = First(later, list.Limit + 1, (a, b) => list.Compare(Points, a, Points.Utf8Id(b)));
        return Page(list, first, (reply, slot, edit) => Add(reply, slot, edit, parts));
    }

    public ReadReply Page(ListByField list, PointParts? parts)
    {
        var field = new FieldReader(list.Field);
        var order = new FieldOrder(list.Descending);
        var afterValue = WireValues.Unpack(list.AfterValue);
        byte[] afterId = Encoding.UTF8.GetBytes(list.Page.After);
        var later = Passing(list.Page.Filter.Span)
            .Select(slot => (Slot: slot, Value: ValueOf(slot)))
            .Where(point => !list.Page.HasAfter || Compare(point, afterValue, afterId) > 0);
        var first = First(later, list.Page.Limit + 1, (a, b) => Compare(a, b.Value, Points.Utf8Id(b.Slot)));
        return Page(list.Page, first, (reply, point, edit) =>
        {
            reply.Values.Add(WireValues.Pack(point.Value));
            return reply.Values[^1].Length + Add(reply, point.Slot, edit, parts);
        });

        FieldValue? ValueOf(int slot) => order.KeyOf(field.Read(view.Metadata(slot)));

        int Compare((int Slot, FieldValue? Value) point, FieldValue? value, ReadOnlySpan<byte> id) =>
            order.Compare(point.Value, value) is not 0 and int sign ? sign : Points.CompareId(point.Slot, id);
    }

    // Holds only so many at a time, as there may be many millions.
    private static T[] First<T>(IEnumerable<T> points, int count, Comparison<T> order)
    {
        var lastOnTop = new PriorityQueue<T, T>(Comparer<T>.Create((a, b) => order(b, a)));
        foreach (var point in points)
        {
            if (lastOnTop.Count < count)
            {
                lastOnTop.Enqueue(point, point);
            }
            else
            {
                lastOnTop.EnqueueDequeue(point, point);
            }
        }

        var first = new T[lastOnTop.Count];
        for (int at = first.Length - 1; at >= 0; at--)
        {
            Turn.CheckAt(at);
            first[at] = lastOnTop.Dequeue();
        }

        return first;
    }

    /// <param name="add">Puts a point into the reply, and returns its size there.</param>
    private static ReadReply Page<T>(ListPoints list, T[] first, Func<ReadReply, T, MetadataEdit?, int> add)
    {
        var reply = new ReadReply();
        var edit = list.Edit?.ToEdit();
        long sizeBytes = 0;
        foreach (var point in first)
        {
            if (reply.Points.Count == list.Limit || sizeBytes >= list.LimitBytes)
            {
                reply.More = true;
                break;
            }

            sizeBytes += add(reply, point, edit);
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

    private IReadOnlyList<int> Passing(ReadOnlySpan<byte> filter) =>
        filter.IsEmpty ? view.Slots() : metadata.Select(Filter.Parse(filter), view).In(view);
}
