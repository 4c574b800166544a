using System.IO.Hashing;
using Lucene.Net.Tartarus.Snowball;

namespace LshCluster.Core.Words;

/// <summary>Turns text into terms: the 64-bit hashes of its words, stemmed and folded. For one thread.</summary>
public sealed class TermReader(string language)
{
    // Stemming costs many times a look-up, and a text's words are mostly common ones.
    private const int MostRemembered = 50_000;

    private readonly SnowballProgram? stemmer = Languages.NewStemmer(language);
    private readonly Dictionary<string, ulong> known = [];

    /// <summary>Adds a term for each word, repeats included.</summary>
    public void Read(string text, List<ulong> terms) => WordSplitter.Split(text, word => terms.Add(TermOf(word)));

    private ulong TermOf(ReadOnlySpan<char> word)
    {
        if (known.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(word, out ulong term))
        {
            return term;
        }

        if (known.Count == MostRemembered)
        {
            known.Clear();
        }

        string written = word.ToString();
        return known[written] = XxHash3.HashToUInt64(WordSplitter.Fold(Stem(written)));
    }

    // Before folding, which takes accents off their letters: the stemmers know only the composed forms.
    private string Stem(string word)
    {
        stemmer?.SetCurrent(word.ToLowerInvariant());
        stemmer?.Stem();
        return stemmer?.Current ?? word;
    }
}
