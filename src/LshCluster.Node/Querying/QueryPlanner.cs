using Google.Protobuf;
using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Classic;
using LshCluster.Core.Families;
using LshCluster.Core.Indexing;
using LshCluster.Core.Querying;
using LshCluster.Node.Catalog;
using LshCluster.Node.Membership;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Querying;

/// <summary>Checks users' queries, and decides how each is answered from a collection as it is now.</summary>
internal sealed class QueryPlanner(Collection collection, Totals totals, FormatGate gate, Audits audits)
{
    public const int DefaultK = 10;

    public Collection Collection => collection;

    public Generation? Generation { get; } = collection.Serving(totals.Points);

    /// <summary>Whether a search with no other wishes goes through hash tables.</summary>
    public bool Hashes => Generation is not null && IsLarge && collection.IndexType.HasTables(collection.Settings);

    private bool IsLarge => totals.Points >= HashFunctions.LeastPoints;

    /// <param name="stored">The packed value of the point that the query names by id, if it does.</param>
    public RunningQuery Search(SearchRequest request, byte[]? stored)
    {
        Check(request);
        var filter = gate.Pack(request.Filter);
        int offset = request.Offset ?? 0;
        var goal = new SearchGoal(
            (request.K ?? (request.Within is null ? DefaultK : null)) + offset,
            request.Recall ?? collection.Settings.Recall,
            request.Within,
            !filter.IsEmpty,
            request.Cutoff
        );
        bool isCertain = collection.IndexType.PrefersExact(collection.Settings, goal.Exact.Within);
        bool hashes = Hashes && request.Exact != true && !isCertain;
        var sample = hashes ? audits.SampleFor(collection, Generation!, goal) : null;
        var strategy = hashes
            ? Generation!.Functions!.StrategyFor(
                goal,
                sample?.CurveFor(goal.Recall, Generation.Curve) ?? Generation.Curve,
                totals.Points
            )
            : null;
        var running = Start(request, stored, goal.Exact, strategy, filter, mayUseTree: request.Exact != true);
        running.Offset = offset;
        running.Audit = sample is null ? null : (sample, goal.Recall);
        return running;
    }

    public RunningQuery Near(Query query, byte[]? stored)
    {
        var settings = collection.Settings.Resolved;
        return settings.Radius is { } radius
            ? Start(query, stored, new Round(1, settings.Approx.GetValueOrDefault() * radius), Ladder(rungs: 1))
            : throw RefusalException.BadInput(
                $"near needs the setting radius, and the collection '{collection.Name}' has none; "
                    + "reindex it with a radius, or search with 'within'"
            );
    }

    public RunningQuery Nearest(Query query, byte[]? stored)
    {
        var settings = collection.Settings.Resolved;
        double reach = settings.Approx * (settings.MaxRadius ?? settings.Radius) ?? double.PositiveInfinity;
        return Start(query, stored, new Round(1, reach), Ladder(int.MaxValue));
    }

    public static void Check(SearchRequest request)
    {
        if (request.K > Limits.K)
        {
            throw RefusalException.TooLarge($"k is {request.K}, and the limit is {Limits.K:N0}");
        }

        if ((long?)request.Offset + (request.K ?? DefaultK) > Limits.K)
        {
            throw RefusalException.TooLarge($"offset is {request.Offset}, and with k the limit is {Limits.K:N0}");
        }

        int wanted = (request.K ?? DefaultK) + (request.Offset ?? 0);
        string? problem = request switch
        {
            { Offset: < 0 } => $"offset is {request.Offset}; it must be 0 or more",
            { K: < 1 } => $"k is {request.K}; it must be at least 1",
            { Recall: not (null or (> 0 and <= 1)) } => $"recall is {request.Recall}; it must be above 0 and at most 1",
            { Within: { } within } when !double.IsFinite(within) => $"within is {within}; it must be a finite distance",
            { Cutoff: < 1 or > 100 * Limits.K } =>
                $"cutoff is {request.Cutoff}; it must be from 1 to {100 * Limits.K:N0}",
            { Cutoff: not null, Exact: true } => "cutoff does not apply with exact, which compares every point",
            { Cutoff: not null, Within: not null } =>
                "cutoff does not apply with within, which asks for all near points",
            { Cutoff: { } cutoff } when cutoff < wanted =>
                $"cutoff is {cutoff}; it must be at least k{(request.Offset > 0 ? " plus offset" : "")} ({wanted})",
            _ => null,
        };
        if (problem is not null)
        {
            throw RefusalException.BadInput(problem);
        }
    }

    // The proof holds for the radii and the number of points that the tables were planned for. Otherwise the scan gives
    // more than it promises.
    private LadderStrategy? Ladder(int rungs)
    {
        var now = collection.Settings.Resolved;
        var then = Generation?.Settings.Resolved;
        return
            Generation?.Functions is { Plan.Radii: [_, ..] radii } functions
            && totals.Points <= HashFunctions.Capacity(Generation.Fitted.Points)
            && (now.Radius, now.Approx, now.MaxRadius, now.Epsilon)
                == (then!.Radius, then.Approx, then.MaxRadius, then.Epsilon)
            ? new LadderStrategy(functions, now.Approx.GetValueOrDefault(), Math.Min(rungs, radii.Count))
            : null;
    }

    private RunningQuery Start(
        Query query,
        byte[]? stored,
        Round exact,
        QueryStrategy? strategy,
        ByteString? filter = null,
        bool mayUseTree = true
    )
    {
        var space = collection.Settings.Space;
        if (exact.Within < 0 && space.Metric != Metric.Dot)
        {
            throw RefusalException.BadInput($"within is {exact.Within}; it must be 0 or more under any metric but dot");
        }

        var restriction =
            filter is not { IsEmpty: false } && query.Id is null
                ? null
                : new Restriction { Filter = filter ?? ByteString.Empty };
        if (query.Id is not null)
        {
            restriction!.ExcludeId = query.Id;
        }

        var value =
            stored is null && space.FixedSizeBytes > 0
                ? space.PackInPlace(query)
                : space.Prepare(stored ?? space.Pack(query));
        return new RunningQuery(value, exact, strategy)
        {
            Restriction = restriction,
            WithMetadata = query.Include?.Contains(HitField.Metadata) ?? true,
            WithValue = query.Include?.Contains(HitField.Vector) ?? false,
            MayUseTree = mayUseTree && (IsLarge || !collection.IsHashed),
            AllowPartial = query.AllowPartial ?? false,
        };
    }
}
