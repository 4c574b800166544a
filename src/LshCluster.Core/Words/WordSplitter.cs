using System.Text;
using LshCluster.Core.Distances;
using Lucene.Net.Analysis;
using Lucene.Net.Analysis.Cjk;
using Lucene.Net.Analysis.Standard;
using Lucene.Net.Analysis.TokenAttributes;
using Lucene.Net.Util;

namespace LshCluster.Core.Words;

/// <summary>
/// Splits text at Unicode's word boundaries. Where a script has no spaces, each pair of neighbouring characters counts
/// as a word. Writes by <c>$match</c> are judged again at every start, so the result is part of the stored format.
/// </summary>
internal static class WordSplitter
{
    private static readonly string SoutheastAsian = StandardTokenizer.TOKEN_TYPES[StandardTokenizer.SOUTHEAST_ASIAN];

    // It keeps a tokenizer for each thread.
    private static readonly Analyzer Boundaries = Analyzer.NewAnonymous(
        (_, reader) =>
        {
            const CJKScript All = CJKScript.HAN | CJKScript.HIRAGANA | CJKScript.KATAKANA | CJKScript.HANGUL;
            var tokenizer = new StandardTokenizer(LuceneVersion.LUCENE_48, reader) { MaxTokenLength = int.MaxValue };
            var pairs = new CJKBigramFilter(new CJKWidthFilter(tokenizer), All, outputUnigrams: true);
            return new TokenStreamComponents(tokenizer, pairs);
        }
    );

    /// <param name="take">Is given each word as it is written.</param>
    public static void Split(string text, Action<ReadOnlySpan<char>> take)
    {
        using var words = Boundaries.GetTokenStream("", text.Replace('’', '\''));
        var term = words.AddAttribute<ICharTermAttribute>();
        var type = words.AddAttribute<ITypeAttribute>();
        words.Reset();
        for (int count = 0; words.IncrementToken(); count++)
        {
            Turn.CheckAt(count);
            var word = term.Buffer.AsSpan(0, term.Length);
            int length = type.Type == SoutheastAsian ? Math.Min(2, word.Length) : word.Length;
            for (int start = 0; start + length <= word.Length; start++)
            {
                take(word.Slice(start, length));
            }
        }

        words.End();
    }

    /// <summary>The form in which words are compared: without case, and with one spelling of each letter.</summary>
    public static ReadOnlySpan<byte> Fold(ReadOnlySpan<char> word) =>
        TextFolding.Fold(Encoding.UTF8.GetBytes(word.ToArray()));
}
