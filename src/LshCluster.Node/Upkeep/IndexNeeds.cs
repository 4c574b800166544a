using LshCluster.Client;
using LshCluster.Core.Indexing;
using LshCluster.Node.Catalog;
using LshCluster.Node.Membership;

namespace LshCluster.Node.Upkeep;

/// <summary>The next piece of work on a collection's hash tables.</summary>
internal enum IndexNeed
{
    None,

    /// <summary>A new generation.</summary>
    Fit,

    /// <summary>The pending generation's recall, after which it takes over.</summary>
    Measure,

    /// <summary>The active generation's recall, on the points as they are now.</summary>
    MeasureAgain,
}

/// <summary>
/// When an index is out of date. Change is counted in points stored or deleted, as a share of the points there were.
/// </summary>
internal static class IndexNeeds
{
    private const double MeasureAgainAt = 0.05;

    /// <summary>
    /// Whether searches are slow for want of upkeep: they scan, or the points have doubled since the fit.
    /// </summary>
    public static bool IsUrgent(Collection collection, Totals totals) =>
        totals.IsQueried && (collection.Active is null || totals.Points > 2 * collection.Active.Fitted.Points);

    public static bool IsOutgrown(Generation generation, Totals totals) =>
        generation.Functions?.IsOutgrown(
            generation.Fitted.Points,
            totals.Points,
            totals.ChangeCount - generation.Fitted.ChangeCount
        ) == true;

    /// <summary>
    /// Whether users should wait for the index. They need not while one of an earlier release is replaced. Nor for the
    /// upkeep after a reindex that writes have outrun, which would otherwise never be seen to end.
    /// </summary>
    public static bool IsIndexing(Collection collection, Totals totals)
    {
        bool endedUnderWrites =
            collection is { Pending: null, Active: { IsDamaged: false, Measured.OutrunReindex: true } }
            && !IsReindexing(collection);

        return !endedUnderWrites && Of(collection, totals, upgrades: false) != IndexNeed.None;
    }

    /// <summary>Whether the settings were changed, and no generation that has the new ones answers yet.</summary>
    public static bool IsReindexing(Collection collection) =>
        collection.SettingsVersion != (collection.Active?.Fitted.SettingsVersion ?? 0);

    /// <summary>Whether writes come so fast that a new generation is out of date about as soon as it answers.</summary>
    public static bool IsOutrun(Generation generation, Totals totals) =>
        totals.ChangeCount - generation.Fitted.ChangeCount > MeasureAgainAt / 2 * generation.Fitted.Points;

    /// <summary>The first generation that is not about to be replaced, whether or not it has been fitted.</summary>
    public static int FirstLasting(Collection collection, Totals totals) =>
        collection.Pending is { } pending && !IsOutgrown(pending, totals) ? pending.Number
        : Of(collection, totals) is IndexNeed.Fit or IndexNeed.Measure ? collection.LastGeneration + 1
        : collection.Active?.Number ?? 0;

    public static IndexNeed Of(Collection collection, Totals totals) => Of(collection, totals, upgrades: true);

    private static IndexNeed Of(Collection collection, Totals totals, bool upgrades)
    {
        // The guaranteed query has tables from the first point on.
        bool large = totals.Points >= HashFunctions.LeastPoints;
        if (
            !collection.IndexType.HasTables(collection.Settings)
            || !(large || collection.Settings.Resolved.Radius is not null)
        )
        {
            return IndexNeed.None;
        }

        bool isUpgrading = collection.Active?.Functions is { IsOutdated: true } && !IsReindexing(collection);
        if (collection.Pending is { IsDamaged: false } && (upgrades || !isUpgrading))
        {
            return IndexNeed.Measure;
        }

        if (
            collection.Active is not { IsDamaged: false, Fitted: var fitted } active
            || fitted.SettingsVersion != collection.SettingsVersion
        )
        {
            return IndexNeed.Fit;
        }

        if (upgrades && isUpgrading && large && !totals.HasOlderNodes)
        {
            return IndexNeed.Fit;
        }

        bool lacksRule = upgrades && active.Functions?.CanUse(active.Curve) == false;
        bool unmeasured =
            lacksRule
            || active.Measured.Points < HashFunctions.LeastPoints
            || totals.ChangeCount - active.Measured.ChangeCount > MeasureAgainAt * active.Measured.Points;
        return IsOutgrown(active, totals) ? IndexNeed.Fit
            : large && unmeasured ? IndexNeed.MeasureAgain
            : IndexNeed.None;
    }
}
