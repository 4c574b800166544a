using System.Collections.Concurrent;
using LshCluster.Core.Memory;

namespace LshCluster.Core.Keywords;

/// <summary>Postings, less the documents whose points have been changed or deleted since. Immutable.</summary>
internal sealed class LivePostings
{
    // A shorter list is counted again in about a microsecond.
    private const int LongList = 1_024;

    private readonly ulong[] dead;
    private readonly ConcurrentDictionary<PostingList, int> counted = new();

    public LivePostings(Postings postings)
        : this(
            postings,
            Bitmap.Empty(postings.Slots.Length),
            postings.Slots.Length,
            postings.Lengths.Sum(length => (long)length)
        ) { }

    private LivePostings(Postings postings, ulong[] dead, int count, long words)
    {
        this.dead = dead;
        Postings = postings;
        Count = count;
        Words = words;
    }

    public Postings Postings { get; }

    public int Count { get; }

    /// <summary>The sum of the live documents' lengths.</summary>
    public long Words { get; }

    public bool IsMostlyDead => 2 * Count < Postings.Slots.Length;

    /// <summary>As <see cref="Postings.Builder.Size"/>, of the dead documents too.</summary>
    public int Size => Postings.Slots.Length + Postings.Documents.Length;

    public static LivePostings Merge(params ReadOnlySpan<LivePostings> parts)
    {
        var builder = new Postings.Builder();
        foreach (var part in parts)
        {
            builder.AddAll(part.Postings, part.IsLive);
        }

        return new LivePostings(builder.Build());
    }

    public bool IsLive(int document) => !Bitmap.Contains(dead, document);

    /// <summary>The live documents that hold a term.</summary>
    public int Holding(ulong term)
    {
        var list = Postings.Find(term);
        return Count == Postings.Slots.Length ? list.End - list.Start
            : list.End - list.Start < LongList ? CountLive(list)
            : counted.GetOrAdd(list, CountLive);
    }

    /// <param name="stays">Is asked once about the slot of each live document.</param>
    public LivePostings Keep(Func<int, bool> stays)
    {
        ulong[]? deadNow = null;
        int count = Count;
        long words = Words;
        for (int document = 0; document < Postings.Slots.Length; document++)
        {
            Turn.CheckAt(document);
            if (IsLive(document) && !stays(Postings.Slots[document]))
            {
                Bitmap.Set(deadNow ??= [.. dead], document);
                count--;
                words -= Postings.Lengths[document];
            }
        }

        return deadNow is null ? this : new LivePostings(Postings, deadNow, count, words);
    }

    private int CountLive(PostingList list)
    {
        int count = 0;
        foreach (int document in Postings.Documents.AsSpan(list.Start..list.End))
        {
            count += IsLive(document) ? 1 : 0;
        }

        return count;
    }
}
