namespace LshCluster.Commands.Flags;

/// <summary>Finds the command or flag that a mistyped one was meant to be.</summary>
internal static class Spelling
{
    private const int LeastPrefix = 3;
    private const int LettersPerEdit = 3;

    /// <summary>A question with a space before it, or nothing if no name is near.</summary>
    public static string Suggest(string typed, IEnumerable<string> names)
    {
        string word = typed.TrimStart('-').ToLowerInvariant();
        int mostEdits = Math.Max(1, word.Length / LettersPerEdit);
        var nearest = names
            .GroupBy(name =>
                Math.Min(
                    Edits(word, name.TrimStart('-')),
                    BeginsAlike(word, name.TrimStart('-')) ? mostEdits : int.MaxValue
                )
            )
            .Where(alike => alike.Key <= mostEdits)
            .MinBy(alike => alike.Key);
        return nearest is null ? "" : $" Did you mean {string.Join(" or ", nearest.Select(name => $"'{name}'"))}?";
    }

    // A short form, as "del" is; or a long one, as "deduplicate" is, which lacks only the name's last letter.
    private static bool BeginsAlike(string word, string name)
    {
        int shared = word.AsSpan().CommonPrefixLength(name);
        return shared >= LeastPrefix && (shared == word.Length || shared >= name.Length - 1);
    }

    /// <summary>The Damerau-Levenshtein distance, in its form of the optimal string alignment.</summary>
    private static int Edits(string a, string b)
    {
        int[][] edits = [.. Enumerable.Range(0, a.Length + 1).Select(i => Enumerable.Range(i, b.Length + 1).ToArray())];
        for (int i = 1; i <= a.Length; i++)
        {
            for (int j = 1; j <= b.Length; j++)
            {
                int replaced = edits[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
                bool areSwapped = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1];
                int swapped = areSwapped ? edits[i - 2][j - 2] + 1 : int.MaxValue;
                edits[i][j] = Math.Min(Math.Min(replaced, swapped), 1 + Math.Min(edits[i - 1][j], edits[i][j - 1]));
            }
        }

        return edits[^1][^1];
    }
}
