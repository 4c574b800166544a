using LshCluster.Client;
using LshCluster.Core.Distances;
using LshCluster.Core.Families;
using LshCluster.Core.Keywords;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Planning;

/// <summary>Which settings go together, and their defaults.</summary>
public static class SettingsRules
{
    private const int TreeDimensions = 8;
    private const int MostAdaptiveTables = 16;
    private const int MostHashes = 4096;
    private const double DefaultDistortion = 0.2;

    /// <summary>Checks the settings and fills in their defaults. Resolving the result again changes nothing.</summary>
    /// <exception cref="RefusalException">The message names the setting and what would work.</exception>
    public static IndexSettings Resolve(CollectionSettings given)
    {
        CheckRanges(given);
        var settings = ResolveSpace(given with { Metric = given.Metric ?? Metric.L2, Recall = given.Recall ?? 0.95 });
        settings = KeywordSettings.Resolve(settings) with
        {
            Index = settings.Index ?? DefaultIndex(settings),
            Storage = settings.Storage ?? StorageKind.Memory,
        };
        if (settings.Index == IndexKind.Classic)
        {
            settings = ResolveLadder(ResolveHashing(settings));
        }
        else
        {
            CheckOtherIndex(settings);
        }

        return new IndexSettings(settings, Spaces.For(settings));
    }

    /// <summary>
    /// The resolved settings after a reindex. Stored settings that the new index or family has no use for are dropped.
    /// </summary>
    public static CollectionSettings Merge(CollectionSettings stored, CollectionSettings changes)
    {
        CheckUnchanged("metric", stored.Metric?.Name(), changes.Metric?.Name());
        CheckUnchanged("dim", stored.Dim, changes.Dim);
        CheckUnchanged("p", stored.P, changes.P);
        CheckUnchanged("shingle", stored.Shingle, changes.Shingle);
        CheckUnchanged("punctuation", stored.Punctuation?.Name(), changes.Punctuation?.Name());
        CheckUnchanged("partitions", stored.Partitions, changes.Partitions);

        bool needsTables = changes.Tables is not null && stored.Index is not (IndexKind.Adaptive or IndexKind.Classic);
        var index = changes.Index
            ?? (
                ClassicSetting(changes) is not null ? IndexKind.Classic
                : needsTables ? null
                : stored.Index
            );
        var kept = index == stored.Index ? stored : new CollectionSettings();
        string? reduce = changes.Reduce ?? kept.Reduce;
        bool keepsWidth =
            changes.Family is not { } family || (Enum.IsDefined(family) && HashFamilies.Of(family).HasWidth);
        return Resolve(
            stored with
            {
                Index = index,
                Recall = changes.Recall ?? stored.Recall,
                Replicas = changes.Replicas ?? stored.Replicas,
                Seed = changes.Seed ?? stored.Seed,
                Storage = changes.Storage ?? stored.Storage,
                Keywords = changes.Keywords ?? stored.Keywords,
                Language = changes.Language ?? (changes.Keywords is [] ? null : stored.Language),
                Radius = changes.Radius ?? kept.Radius,
                Approx = changes.Approx ?? kept.Approx,
                MaxRadius = changes.MaxRadius ?? kept.MaxRadius,
                Epsilon = changes.Epsilon ?? kept.Epsilon,
                FailureRate = changes.FailureRate ?? kept.FailureRate,
                Family = changes.Family ?? kept.Family,
                Tables = changes.Tables ?? kept.Tables,
                Hashes = changes.Hashes ?? kept.Hashes,
                Width = changes.Width ?? (keepsWidth ? kept.Width : null),
                Reduce = reduce,
                Distortion = changes.Distortion ?? (reduce == "jl" ? kept.Distortion : null),
            }
        ).Resolved;
    }

    private static string? LadderSetting(CollectionSettings s) =>
        s.Radius is not null ? "radius"
        : s.MaxRadius is not null ? "maxRadius"
        : s.FailureRate is not null ? "failureRate"
        : s.Approx is not null ? "approx"
        : s.Epsilon is not null ? "epsilon"
        : null;

    private static string? ClassicSetting(CollectionSettings s) =>
        LadderSetting(s)
        ?? (
            s.Family is not null ? "family"
            : s.Hashes is not null ? "hashes"
            : s.Width is not null ? "width"
            : s.Reduce is not null ? "reduce"
            : s.Distortion is not null ? "distortion"
            : null
        );

    private static void CheckRanges(CollectionSettings s)
    {
        CheckKnown("metric", s.Metric);
        CheckKnown("index", s.Index);
        CheckKnown("family", s.Family);
        CheckKnown("storage", s.Storage);
        CheckKnown("punctuation", s.Punctuation);
        Check("dim", s.Dim, s.Dim is >= 1 and <= Limits.Dimension, $"from 1 to {Limits.Dimension}");
        Check("p", s.P, s.P > 0, "above 0");
        Check("recall", s.Recall, s.Recall is > 0 and <= 1, "above 0 and at most 1");
        Check("radius", s.Radius, s.Radius > 0, "above 0");
        Check("approx", s.Approx, s.Approx > 1, "above 1");
        Check("maxRadius", s.MaxRadius, s.MaxRadius > 0, "above 0");
        Check("maxRadius", s.MaxRadius, !(s.MaxRadius < s.Radius), $"at least radius ({s.Radius})");
        Check("epsilon", s.Epsilon, s.Epsilon >= 0.001, "at least 0.001");
        Check("failureRate", s.FailureRate, s.FailureRate is > 0 and < 1, "between 0 and 1");
        Check("tables", s.Tables, s.Tables >= 1, "at least 1");
        Check("hashes", s.Hashes, s.Hashes is >= 1 and <= MostHashes, $"from 1 to {MostHashes}");
        Check("width", s.Width, s.Width > 0, "above 0");
        Check("distortion", s.Distortion, s.Distortion is > 0 and < 1, "between 0 and 1");
        Check("partitions", s.Partitions, s.Partitions is >= 1 and <= 256, "from 1 to 256");
        Check("replicas", s.Replicas, s.Replicas is >= 1 and <= 8, "from 1 to 8");
    }

    private static CollectionSettings ResolveSpace(CollectionSettings s)
    {
        string metric = s.Metric!.Name();
        Require(
            s.P is null || s.Metric == Metric.Lp,
            $"p applies only to the metric lp, not to {metric}; drop it, or set metric to lp"
        );
        Require(s.P is not null || s.Metric != Metric.Lp, "the metric lp needs the setting p, such as 1.5");
        if (s.Metric == Metric.Jaccard)
        {
            Require(s.Dim is null, "dim does not apply to the metric jaccard, whose sets have any size; drop it");
            return s with { Shingle = s.Shingle ?? "word:3", Punctuation = s.Punctuation ?? Punctuation.Keep };
        }

        Require(
            s.Shingle is null,
            $"shingle applies only to the metric jaccard, not to {metric}; drop it, or set metric to jaccard"
        );
        Require(
            s.Punctuation is null,
            $"punctuation applies only to the metric jaccard, not to {metric}; drop it, or set metric to jaccard"
        );
        Require(s.Dim is not null, $"the metric {metric} needs the setting dim, the number of coordinates");

        // A distance can reach dim^(1/p) times the largest difference, and a double ends at e^709.
        double leastP = Math.Ceiling(Math.Log(s.Dim.GetValueOrDefault()) / 0.65) / 1000;
        Check(
            "p",
            s.P,
            s.P >= leastP,
            $"at least {leastP} in {s.Dim} dimensions, or distances overflow; "
                + "the metric l0 is the limit as p falls to 0"
        );
        return s;
    }

    private static IndexKind DefaultIndex(CollectionSettings s) =>
        ClassicSetting(s) is not null ? IndexKind.Classic
        : s.Tables is null && s.Dim <= TreeDimensions && Spaces.IsNorm(s.Metric.GetValueOrDefault()) ? IndexKind.Tree
        : Embedding.ReachesSphere(s.Metric) ? IndexKind.Adaptive
        : HashFamilies.Serving(s).Any() ? IndexKind.Classic
        : IndexKind.Scan;

    private static void CheckOtherIndex(CollectionSettings s)
    {
        string index = s.Index!.Name();
        string metric = s.Metric!.Name();
        Require(
            ClassicSetting(s) is null,
            $"{ClassicSetting(s)} applies only to the classic index, not to {index}; drop it, or set index to classic"
        );
        if (s.Index == IndexKind.Adaptive)
        {
            Require(
                Embedding.ReachesSphere(s.Metric),
                $"index adaptive serves l2, cosine, angular and dot, not {metric}; "
                    + "leave index unset to get the best for the metric"
            );
            Check(
                "tables",
                s.Tables,
                s.Tables <= MostAdaptiveTables,
                $"at most {MostAdaptiveTables} for the adaptive index; the classic index takes more"
            );
            return;
        }

        Require(s.Tables is null, $"tables does not apply to the index {index}, which has no hash tables; drop it");
        bool isNorm = Spaces.IsNorm(s.Metric.GetValueOrDefault());
        string? serves = s.Index switch
        {
            IndexKind.Voronoi when s.Metric != Metric.L2 => $"only l2, not {metric}",
            IndexKind.Voronoi when s.Dim != 2 => $"only dim 2, not {s.Dim}",
            IndexKind.Tree or IndexKind.Octree when !isNorm => $"l2, l1, linf and lp, not {metric}",
            IndexKind.Octree when s.Dim is not (2 or 3) => $"dim 2 and 3, not {s.Dim}",
            _ => null,
        };
        Require(
            serves is null,
            $"index {index} serves {serves}; use index {DefaultIndex(s).Name()}, or leave it unset"
        );
    }

    private static CollectionSettings ResolveHashing(CollectionSettings s)
    {
        var serving = HashFamilies.Serving(s).Select(family => family.Name).ToList();
        string metric = s.P is null ? s.Metric!.Name() : $"lp with p = {s.P}";
        Require(
            serving.Count > 0,
            $"{ClassicSetting(s) ?? "index classic"} needs a hash family, "
                + $"and none serves the metric {metric} in {s.Dim} dimensions; use index tree or scan"
        );
        var family = s.Family ?? serving[0];
        Require(
            serving.Contains(family),
            $"family {family.Name()} does not serve the metric {metric} here; use one of: {serving.Names()}"
        );
        Require(
            s.Width is null || HashFamilies.Of(family).HasWidth,
            $"width does not apply to the family {family.Name()}, only to pstable and grid; drop it"
        );
        Require(
            s.Distortion is null || s.Reduce == "jl",
            "distortion applies only with reduce set to jl; drop it, or set that"
        );
        if (s.Reduce is null)
        {
            return s;
        }

        Require(
            Embedding.ReachesSphere(s.Metric),
            $"reduce keeps only l2, cosine, angular and dot distances, not {metric}; drop it"
        );
        var reduction = Reduction.Parse(s.Reduce, s.Dim.GetValueOrDefault());
        return reduction.Dim is null ? s with { Distortion = s.Distortion ?? DefaultDistortion } : s;
    }

    // Where the classic index is merely the default for search, nobody should pay for a ladder that they did not ask
    // for.
    private static CollectionSettings ResolveLadder(CollectionSettings s)
    {
        if (s.Metric == Metric.Dot)
        {
            Require(
                LadderSetting(s) is null,
                $"{LadderSetting(s)} does not apply to the metric dot, whose distances can be negative; "
                    + "use cosine or l2 for near and nearest"
            );
            return s;
        }

        double diameter = Spaces.Diameter(s.Metric.GetValueOrDefault(), s.Dim.GetValueOrDefault());
        string below = $"below {diameter:G6}, the largest distance under {s.Metric!.Name()}";
        Check("radius", s.Radius, s.Radius < diameter, below);
        return LadderSetting(s) is not null || Embedding.ReachesSphere(s.Metric)
            ? s with
            {
                Approx = s.Approx ?? 2,
                Epsilon = s.Epsilon ?? 1,
            }
            : s;
    }

    private static void CheckUnchanged(string name, object? stored, object? changed) =>
        Require(
            changed is null || changed.Equals(stored),
            $"reindex cannot change {name} from {stored ?? "none"} to {changed}; "
                + "export the points and import them into a new collection"
        );

    private static void CheckKnown<T>(string name, T? value)
        where T : struct, Enum =>
        Require(
            value is not { } given || Enum.IsDefined(given),
            $"{name} {value} is unknown; use one of: {Enum.GetValues<T>().Names()}"
        );

    private static void Check(string name, double? value, bool inRange, string range) =>
        Require(
            value is not { } given || (inRange && double.IsFinite(given)),
            $"{name} is {value}; it must be {range}"
        );

    private static void Require(bool holds, string message)
    {
        if (!holds)
        {
            throw RefusalException.BadInput(message);
        }
    }
}
