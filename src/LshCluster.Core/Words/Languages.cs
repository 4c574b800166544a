using Lucene.Net.Tartarus.Snowball;
using Lucene.Net.Tartarus.Snowball.Ext;

namespace LshCluster.Core.Words;

/// <summary>The values of the setting <c>language</c>, each with its Snowball stemmer.</summary>
internal static class Languages
{
    public const string None = "none";

    private static readonly OrderedDictionary<string, Func<SnowballProgram?>> Stemmers = new()
    {
        [None] = () => null,
        ["danish"] = () => new DanishStemmer(),
        ["dutch"] = () => new DutchStemmer(),
        ["english"] = () => new EnglishStemmer(),
        ["finnish"] = () => new FinnishStemmer(),
        ["french"] = () => new FrenchStemmer(),
        ["german"] = () => new GermanStemmer(),
        ["hungarian"] = () => new HungarianStemmer(),
        ["italian"] = () => new ItalianStemmer(),
        ["norwegian"] = () => new NorwegianStemmer(),
        ["portuguese"] = () => new PortugueseStemmer(),
        ["romanian"] = () => new RomanianStemmer(),
        ["russian"] = () => new RussianStemmer(),
        ["spanish"] = () => new SpanishStemmer(),
        ["swedish"] = () => new SwedishStemmer(),
    };

    public static IEnumerable<string> Names => Stemmers.Keys;

    /// <summary>For one thread; null for <see cref="None"/>.</summary>
    public static SnowballProgram? NewStemmer(string language) => Stemmers[language]();
}
