using System.CommandLine;
using LshCluster.Client;

namespace LshCluster.Commands.Flags;

/// <summary>A collection's settings, each under its JSON name in kebab case.</summary>
internal static class SettingsFlags
{
    private static readonly Option<Metric?> Metric = Flag.Choice<Metric>(
        "--metric",
        "The distance, by default l2, or jaccard for text"
    );
    private static readonly Option<int?> Dim = Flag.Int(
        "--dim",
        "N",
        "The number of coordinates or bits [default: the file's]"
    );
    private static readonly Option<double?> P = Flag.Number("--p", "P", "The exponent of the metric lp");
    private static readonly Option<IndexKind?> Index = Flag.Choice<IndexKind>(
        "--index",
        "The index [default: classic with --radius, else the best for metric and dimension]"
    );
    private static readonly Option<double?> Radius = Flag.Number("--radius", "R", "r of the guaranteed query");
    private static readonly Option<double?> Approx = Flag.Number(
        "--approx",
        "C",
        "c of the guaranteed query [default: 2]"
    );
    private static readonly Option<double?> MaxRadius = Flag.Number(
        "--max-radius",
        "R",
        "The top of the ladder of radii"
    );
    private static readonly Option<double?> Epsilon = Flag.Number(
        "--epsilon",
        "E",
        "The ladder grows by 1 + E a rung [default: 1]"
    );
    private static readonly Option<double?> FailureRate = Flag.Number(
        "--failure-rate",
        "D",
        "The chance that near may fail, reached with copies of the tables [default: one copy]"
    );
    private static readonly Option<Family?> Family = Flag.Choice<Family>(
        "--family",
        "The hash family, by default the best for the metric"
    );
    private static readonly Option<int?> Tables = Flag.Int(
        "--tables",
        "L",
        "The number of hash tables [default: planned]"
    );
    private static readonly Option<int?> Hashes = Flag.Int(
        "--hashes",
        "K",
        "The hashes in a bucket key [default: planned]"
    );
    private static readonly Option<double?> Width = Flag.Number("--width", "W", "The bucket width [default: planned]");
    private static readonly Option<string?> Reduce = Flag.Text(
        "--reduce",
        "jl|jl:D|pca:D",
        "Reduce the dimension before hashing"
    );
    private static readonly Option<double?> Distortion = Flag.Number(
        "--distortion",
        "E",
        "The distortion that --reduce jl allows [default: 0.2]"
    );
    private static readonly Option<string?> Shingle = Flag.Text(
        "--shingle",
        "word:N|char:N",
        "How a text becomes a set [default: word:3]"
    );
    private static readonly Option<Punctuation?> Punctuation = Flag.Choice<Punctuation>(
        "--punctuation",
        "What becomes of a text's punctuation before shingling [default: keep]"
    );
    private static readonly Option<int?> Partitions = Flag.Int(
        "--partitions",
        "N",
        "How many parts the points are split into"
    );
    private static readonly Option<int?> Replicas = Flag.Int("--replicas", "N", "How many nodes hold each partition");
    private static readonly Option<long?> Seed = Flag.Long(
        "--seed",
        "N",
        "Fixes every random choice [default: drawn once]"
    );

    private static readonly Option<StorageKind?> Storage = Flag.Choice<StorageKind>(
        "--storage",
        "Where values and metadata are kept [default: memory; with --from, disk if the input is too large]"
    );

    private static readonly Option<string?> Keywords = Flag.Text(
        "--keywords",
        "FIELD,...",
        "The fields of the metadata whose words are indexed; text also stands for the texts of a jaccard collection"
    );

    public static Option<string?> Language { get; } =
        Flag.Text("--language", "NAME", "The language in which keywords are stemmed, such as english [default: none]");

    /// <summary>Also a setting of a search.</summary>
    public static Option<double?> Recall { get; } =
        Flag.Number("--recall", "X", "The share of the true neighbours to find, on average [default: 0.95]");

    public static IReadOnlyList<Option> All { get; } =
    [
        Metric,
        Dim,
        P,
        Recall,
        Index,
        Radius,
        Approx,
        MaxRadius,
        Epsilon,
        FailureRate,
        Family,
        Tables,
        Hashes,
        Width,
        Reduce,
        Distortion,
        Shingle,
        Punctuation,
        Partitions,
        Replicas,
        Seed,
        Storage,
    ];

    /// <summary>For a collection that stays. To a search, <c>--keywords</c> is the words to look for.</summary>
    public static IReadOnlyList<Option> WithKeywords { get; } = [.. All, Keywords, Language];

    /// <summary>Those that shape an index or a collection's layout, and play no part in a search for duplicates.</summary>
    public static IReadOnlyList<Option> OfIndex { get; } =
    [.. All.Except([Metric, Dim, P, Recall, Shingle, Punctuation, Seed])];

    public static CollectionSettings Read(ParseResult call) =>
        new()
        {
            Metric = call.GetValue(Metric),
            Dim = call.GetValue(Dim),
            P = call.GetValue(P),
            Recall = call.GetValue(Recall),
            Index = call.GetValue(Index),
            Radius = call.GetValue(Radius),
            Approx = call.GetValue(Approx),
            MaxRadius = call.GetValue(MaxRadius),
            Epsilon = call.GetValue(Epsilon),
            FailureRate = call.GetValue(FailureRate),
            Family = call.GetValue(Family),
            Tables = call.GetValue(Tables),
            Hashes = call.GetValue(Hashes),
            Width = call.GetValue(Width),
            Reduce = call.GetValue(Reduce),
            Distortion = call.GetValue(Distortion),
            Shingle = call.GetValue(Shingle),
            Punctuation = call.GetValue(Punctuation),
            Partitions = call.GetValue(Partitions),
            Replicas = call.GetValue(Replicas),
            Seed = call.GetValue(Seed),
            Storage = call.GetValue(Storage),
            Keywords = call.GetValue(Keywords)
                ?.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries),
            Language = call.GetValue(Language),
        };
}
