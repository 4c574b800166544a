namespace LshCluster.Testing;

/// <summary>BM25 by brute force, for texts of plain words with spaces between.</summary>
public static class Bm25Model
{
    /// <summary>Up to eleven words, a few of them common and most of them rare.</summary>
    public static string Text(Random random) =>
        string.Join(
            ' ',
            Enumerable.Range(0, random.Next(12)).Select(_ => $"w{(int)Math.Pow(200, random.NextDouble())}")
        );

    /// <summary>The ids whose texts hold any of the words, the best first, with their scores to nine places.</summary>
    public static IEnumerable<(string Id, double Score)> Rank(IReadOnlyDictionary<string, string> texts, string query)
    {
        var documents = texts.ToDictionary(pair => pair.Key, pair => WordsOf(pair.Value));
        double meanLength = documents.Values.Sum(words => (double)words.Length) / documents.Count;
        var holding = WordsOf(query)
            .Distinct()
            .ToDictionary(word => word, word => documents.Values.Count(words => words.Contains(word)));
        return documents
            .Select(pair => (Id: pair.Key, Score: Math.Round(holding.Keys.Sum(word => ScoreOf(word, pair.Value)), 9)))
            .Where(hit => hit.Score > 0)
            .OrderByDescending(hit => hit.Score)
            .ThenBy(hit => hit.Id, StringComparer.Ordinal);

        double ScoreOf(string word, string[] words)
        {
            int times = words.Count(own => own == word);
            double rarity = Math.Log(1 + ((documents.Count - holding[word] + 0.5) / (holding[word] + 0.5)));
            return rarity * 2.2 * times / (times + (1.2 * (0.25 + (0.75 * words.Length / meanLength))));
        }
    }

    private static string[] WordsOf(string text) => text.Split(' ', StringSplitOptions.RemoveEmptyEntries);
}
