using LshCluster.Core.Points;

namespace LshCluster.Core.Keywords;

/// <summary>The best points of a search with their scores, the best first, and how many points were scored in full.</summary>
public sealed record ScoredSlots(IReadOnlyList<(int Slot, double Score)> Best, long Scored);

/// <summary>
/// The exact k best documents by Turtle and Flood's MaxScore. Terms whose bounds together cannot reach the k-th score so
/// far bring no candidates, and are looked up only for a document that could still reach it.
/// </summary>
/// <param name="query">Each term once, with a weight above 0.</param>
internal sealed class MaxScore<TScoring>(
    PointTable points,
    (ulong Term, double Weight)[] query,
    TScoring scoring,
    int k,
    SlotSet? passing
)
    where TScoring : struct, ITermScoring
{
    // Bounds are summed in another order than scores, and a tie with the k-th may win by its id.
    private const double Rounding = 1e-9;

    private readonly PriorityQueue<int, (double Score, int Slot)> worstOnTop = new(
        Comparer<(double Score, int Slot)>.Create(
            (a, b) => a.Score != b.Score ? a.Score.CompareTo(b.Score) : points.CompareIds(b.Slot, a.Slot)
        )
    );

    private double threshold;
    private long scored;

    public ScoredSlots Search(IEnumerable<LivePostings> segments)
    {
        foreach (var segment in segments)
        {
            Search(segment);
        }

        var best = new (int, double)[worstOnTop.Count];
        while (worstOnTop.TryDequeue(out int slot, out var entry))
        {
            best[worstOnTop.Count] = (slot, entry.Score);
        }

        return new ScoredSlots(best, scored);
    }

    private void Search(LivePostings segment)
    {
        var postings = segment.Postings;
        Cursor[] inQueryOrder =
        [
            .. query
                .Select(term => new Cursor(postings, postings.Find(term.Term), term.Weight, scoring))
                .Where(cursor => cursor.Document != Cursor.Ended),
        ];
        Cursor[] cursors = [.. inQueryOrder.OrderBy(cursor => cursor.Bound)];
        double[] boundBefore = new double[cursors.Length + 1];
        for (int term = 0; term < cursors.Length; term++)
        {
            boundBefore[term + 1] = boundBefore[term] + cursors[term].Bound;
        }

        for (int step = 0, essential = 0; ; step++)
        {
            Turn.CheckAt(step);
            while (essential < cursors.Length && boundBefore[essential + 1] < threshold)
            {
                essential++;
            }

            int document = Cursor.Ended;
            for (int term = essential; term < cursors.Length; term++)
            {
                document = Math.Min(document, cursors[term].Document);
            }

            if (document == Cursor.Ended)
            {
                return;
            }

            double sum = 0;
            int unread = cursors.Length;
            while (unread > essential || (unread > 0 && sum + boundBefore[unread] >= threshold))
            {
                sum += cursors[--unread].Take(document);
            }

            if (unread == 0 && segment.IsLive(document) && passing?.Contains(postings.Slots[document]) != false)
            {
                Offer(postings.Slots[document], sum, inQueryOrder);
            }
        }
    }

    private void Offer(int slot, double sum, Cursor[] inQueryOrder)
    {
        scored++;
        if (sum < threshold)
        {
            return;
        }

        // In one order everywhere, so that equal texts get exactly equal scores in all segments and partitions.
        double score = inQueryOrder.Sum(cursor => cursor.Taken);
        worstOnTop.Enqueue(slot, (score, slot));
        if (worstOnTop.Count > k)
        {
            worstOnTop.Dequeue();
        }

        if (worstOnTop.Count == k && worstOnTop.TryPeek(out _, out var worst))
        {
            threshold = worst.Score * (1 - Rounding);
        }
    }

    /// <summary>A place in one term's list.</summary>
    private sealed class Cursor(Postings postings, PostingList list, double weight, TScoring scoring)
    {
        public const int Ended = int.MaxValue;

        private readonly int[] documents = postings.Documents;
        private int at = list.Start;

        public double Bound { get; } = weight * scoring.Of(list.MostWeight, list.LeastLength);

        public int Document => at < list.End ? documents[at] : Ended;

        /// <summary>The result of the last <see cref="Take"/>.</summary>
        public double Taken { get; private set; }

        /// <summary>Moves past a document, and returns what the term adds to its score.</summary>
        public double Take(int document)
        {
            if (Document < document)
            {
                Gallop(document);
            }

            Taken = Document == document ? weight * scoring.Of(postings.Weights[at++], postings.Lengths[document]) : 0;
            return Taken;
        }

        private void Gallop(int document)
        {
            int stride = 1;
            while (at + stride < list.End && documents[at + stride] < document)
            {
                at += stride;
                stride *= 2;
            }

            int found = documents.AsSpan(at, Math.Min(stride, list.End - at)).BinarySearch(document);
            at += found < 0 ? ~found : found;
        }
    }
}
