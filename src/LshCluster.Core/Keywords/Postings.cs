using System.Runtime.InteropServices;

namespace LshCluster.Core.Keywords;

/// <summary>The documents that hold a term, in rising order, with its weight in each and what bounds its score.</summary>
internal readonly record struct PostingList(int Start, int End, float MostWeight, int LeastLength);

/// <summary>
/// A weighted inverted index of some documents, which are numbered from 0. It knows terms only as numbers. Immutable.
/// </summary>
internal sealed class Postings
{
    private readonly ulong[] terms;
    private readonly PostingList[] lists;

    private Postings(ulong[] terms, PostingList[] lists, int[] documents, float[] weights, int[] slots, int[] lengths)
    {
        this.terms = terms;
        this.lists = lists;
        Documents = documents;
        Weights = weights;
        Slots = slots;
        Lengths = lengths;
    }

    /// <summary>List after list.</summary>
    public int[] Documents { get; }

    public float[] Weights { get; }

    /// <summary>The point of each document.</summary>
    public int[] Slots { get; }

    public int[] Lengths { get; }

    public long SizeBytes => (24L * terms.Length) + (8L * Documents.Length) + (8L * Slots.Length);

    /// <summary>Empty for a term that no document holds.</summary>
    public PostingList Find(ulong term) => terms.AsSpan().BinarySearch(term) is >= 0 and int at ? lists[at] : default;

    /// <summary>Takes documents one after another.</summary>
    public sealed class Builder
    {
        private readonly Dictionary<ulong, int> numbers = [];
        private readonly List<(int Term, int Document, float Weight)> entries = [];
        private readonly List<int> slots = [];
        private readonly List<int> lengths = [];

        /// <summary>The documents and their distinct terms.</summary>
        public int Size => slots.Count + entries.Count;

        /// <summary>Returns its number.</summary>
        public int AddDocument(int slot, int length)
        {
            slots.Add(slot);
            lengths.Add(length);
            return slots.Count - 1;
        }

        /// <summary>Once for each term of a document, and for each term in the order of the documents.</summary>
        public void AddTerm(ulong term, int document, float weight)
        {
            ref int number = ref CollectionsMarshal.GetValueRefOrAddDefault(numbers, term, out bool isKnown);
            number = isKnown ? number : numbers.Count - 1;
            entries.Add((number, document, weight));
        }

        public void AddAll(Postings other, Func<int, bool> isKept)
        {
            int[] renumbered =
            [
                .. other.Slots.Select((slot, old) => isKept(old) ? AddDocument(slot, other.Lengths[old]) : -1),
            ];
            foreach (var (term, list) in other.terms.Zip(other.lists))
            {
                for (int at = list.Start; at < list.End; at++)
                {
                    Turn.CheckAt(at);
                    if (renumbered[other.Documents[at]] is >= 0 and int document)
                    {
                        AddTerm(term, document, other.Weights[at]);
                    }
                }
            }
        }

        // A counting sort of the entries by their term.
        public Postings Build()
        {
            int[] counts = new int[numbers.Count];
            entries.ForEach(entry => counts[entry.Term]++);
            var lists = new PostingList[counts.Length];
            for (int term = 0, start = 0; term < counts.Length; start += counts[term++])
            {
                lists[term] = new PostingList(start, start, 0, int.MaxValue);
            }

            int[] documents = new int[entries.Count];
            float[] weights = new float[entries.Count];
            foreach (var (term, document, weight) in entries)
            {
                var (start, end, mostWeight, leastLength) = lists[term];
                Turn.CheckAt(end);
                documents[end] = document;
                weights[end] = weight;
                lists[term] = new(
                    start,
                    end + 1,
                    Math.Max(mostWeight, weight),
                    Math.Min(leastLength, lengths[document])
                );
            }

            ulong[] terms = new ulong[numbers.Count];
            foreach (var (term, number) in numbers)
            {
                terms[number] = term;
            }

            Array.Sort(terms, lists);
            return new Postings(terms, lists, documents, weights, [.. slots], [.. lengths]);
        }
    }
}
