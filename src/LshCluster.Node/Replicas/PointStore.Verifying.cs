using Google.Protobuf;
using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Filters;
using LshCluster.Core.Inverted;
using LshCluster.Core.Points;
using LshCluster.Core.Querying;
using LshCluster.Node.Runtime;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Replicas;

// The store's part in a query: exact distances, to the candidates or to every point.
internal sealed partial class PointStore
{
    // Verifying is half of a query, and one thread would limit the throughput. So more than this leaves the store's.
    private const int InlineCandidates = 400;
    private const long InlineScanBytes = 4 << 20;

    // One more than an answer can hold.
    private const int MostHits = (Limits.AnswerBytes / WireHit.OverheadBytes) + 1;

    private void Verify(PartitionVerification verification)
    {
        // Slots mean something only to the run of the store whose tables gave them.
        var request = verification.Request;
        if (!ready || (!request.Exact && verification.Work.Incarnation != incarnation))
        {
            verification.Refuse();
            return;
        }

        if (!request.Tuning)
        {
            queriedMs = time.NowMs();
        }

        var view = loaded!.State.Points.OpenView();
        var (isSmall, answer) = request.Exact ? ExactSearch(verification, view) : Candidates(verification, view);
        loaded.Work.Run(
            request.Ticket,
            isSmall,
            () =>
            {
                using var span = Tracing
                    .Continue(request.Exact ? "scan" : "verify", request.TraceParent)
                    ?.SetTag("lsh.partition", verification.Work.Partition);
                verification.Reset();
                answer();
            },
            failure =>
            {
                view.Dispose();
                verification.Complete(failure);
            }
        );
    }

    private (bool IsSmall, Action Answer) Candidates(PartitionVerification verification, PointView view)
    {
        // A slot that is dead now could be filled again while another thread reads it. One that is live stays as it is
        // while a view is open.
        var candidates = UnsafeCollectionOperations.AsSpan(verification.Work.Slots);
        int[] slots = new int[candidates.Length];
        for (int i = 0; i < slots.Length; i++)
        {
            slots[i] = view.Points.IsLive(candidates[i]) ? candidates[i] : -1;
        }

        var metadata = loaded!.Indexes.Metadata;
        return (slots.Length <= InlineCandidates, () => ComputeDistances(verification, view, metadata, slots));
    }

    private static void ComputeDistances(
        PartitionVerification verification,
        PointView view,
        MetadataIndex metadata,
        int[] slots
    )
    {
        var floors = UnsafeCollectionOperations.AsSpan(verification.Work.Floors);
        int first = 0;
        for (int index = 0; index < verification.Request.Queries.Count; index++)
        {
            Turn.Check();
            var query = verification.Request.Queries[index];
            var own = slots.AsSpan(first, verification.Work.Counts[index]);
            var found = NeighboursFor(query, view.Points);
            int verified = Verification.Run(
                view.Points,
                query.Value.Span,
                own,
                floors.IsEmpty ? [] : floors.Slice(first, own.Length),
                verification.Filters.Passing(index, metadata, view),
                found
            );
            verification.Record(index, view, found, verified);
            first += own.Length;
        }
    }

    private (bool IsSmall, Action Answer) ExactSearch(PartitionVerification verification, PointView view)
    {
        var points = view.Points;
        var queries = verification.Request.Queries;
        var metadata = loaded!.Indexes.Metadata;
        var treeKind = loaded.Indexes.Tree?.Kind;
        var tree = loaded.Indexes.Tree?.SearchOf(view);
        var inverted = loaded.Indexes.Inverted.Index;
        long scans = queries.Count(query =>
            (tree is null || !query.MayUseTree) && query.Restriction is not { Filter.IsEmpty: false }
        );
        return (scans * points.ContentBytes <= InlineScanBytes, Answer);

        void Answer()
        {
            InvertedSearch? search = null;
            List<(int Index, ScanQuery Query)> toScan = [];
            foreach (var (index, query) in queries.Index())
            {
                Turn.Check();
                var found = NeighboursFor(query, points);
                var passing = verification.Filters.Passing(index, metadata, view);
                if (tree is not null && query.MayUseTree)
                {
                    int verified = tree.Search(query.Value.Span, passing, found);
                    verification.Record(index, view, found, verified).ByVoronoi = treeKind == IndexKind.Voronoi;
                }
                else if (inverted is not null && query.MayUseTree && InvertedIndex.Reaches(points.Space, query.Within))
                {
                    int verified = (search ??= inverted.SearchOf(view)).Run(
                        query.Value.Memory,
                        query.K,
                        passing,
                        found
                    );
                    verification.Record(index, view, found, verified).ByInverted = true;
                }
                else
                {
                    toScan.Add((index, new ScanQuery(query.Value.Memory, passing, found)));
                }
            }

            ExactScan.Run(view, [.. toScan.Select(scan => scan.Query)]);
            foreach (var (index, query) in toScan)
            {
                verification.Record(index, view, query.Found, query.Compared).Scanned = true;
            }
        }
    }

    private static Neighbours NeighboursFor(VerifyQuery query, PointTable points) =>
        new(points, Math.Min(query.K, MostHits), query.Within, RequestFilters.ExcludedId(query.Restriction));
}
