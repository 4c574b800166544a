using System.Text;
using LshCluster.Core.Distances;

namespace LshCluster.Core.Words;

/// <summary>Whether a text holds all the words of another, in any case and order. Safe to share between threads.</summary>
internal sealed class WordMatch
{
    private readonly HashSet<string> words;

    // Most texts can be ruled out by these bytes alone, which costs far less than splitting them.
    private readonly byte[][] plainWords;

    public WordMatch(ReadOnlySpan<byte> utf8)
    {
        words = WordsOf(utf8);
        plainWords = [.. words.Where(word => word.All(char.IsAsciiLetterOrDigit)).Select(Encoding.UTF8.GetBytes)];
    }

    public int Count => words.Count;

    public bool IsIn(ReadOnlySpan<byte> utf8)
    {
        var folded = TextFolding.Fold(utf8);
        foreach (byte[] word in plainWords)
        {
            if (folded.IndexOf(word) < 0)
            {
                return false;
            }
        }

        return WordsOf(utf8).IsSupersetOf(words);
    }

    private static HashSet<string> WordsOf(ReadOnlySpan<byte> utf8)
    {
        HashSet<string> found = [];
        WordSplitter.Split(Encoding.UTF8.GetString(utf8), word =>
            found.Add(Encoding.UTF8.GetString(WordSplitter.Fold(word)))
        );
        return found;
    }
}
