using Google.Protobuf;
using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Filters;
using LshCluster.Core.Inverted;
using LshCluster.Core.Points;
using LshCluster.Core.Querying;
using LshCluster.Core.Trees;
using LshCluster.Node.Runtime;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Replicas;

// The store's part in a query: exact distances, to the candidates or to every point.
internal sealed partial class PointStore
{
    // A scan of more bytes than this leaves the store's thread, so that writes and hashed queries go on.
    private const long InlineScanBytes = 4 << 20;

    // So do more candidates than this. Verifying is half of a query, and one thread would limit the throughput.
    private const int InlineCandidates = 400;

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

        var metadata = loaded!.Indexes.Metadata;
        if (!verification.HasWaited && !verification.Filters.ArePrepared(metadata))
        {
            verification.HasWaited = true;
            verification.Filters.Prepare(metadata, Self, verification);
        }
        else if (request.Exact)
        {
            SearchExactly(
                verification,
                loaded.State.Points,
                metadata,
                loaded.Indexes.Tree,
                loaded.Indexes.Inverted.Index
            );
        }
        else
        {
            VerifyCandidates(verification, loaded.State.Points, metadata);
        }
    }

    private static void VerifyCandidates(PartitionVerification verification, PointTable points, MetadataIndex metadata)
    {
        // A slot that is dead now could be filled again while another thread reads it. One that is live stays as it is
        // while a view is open.
        var candidates = UnsafeCollectionOperations.AsSpan(verification.Work.Slots);
        int[] slots = new int[candidates.Length];
        for (int i = 0; i < slots.Length; i++)
        {
            slots[i] = points.IsLive(candidates[i]) ? candidates[i] : -1;
        }

        var view = points.OpenView();
        if (slots.Length <= InlineCandidates)
        {
            ComputeDistances(verification, view, metadata, slots);
        }
        else
        {
            _ = Task.Run(() => ComputeDistances(verification, view, metadata, slots));
        }
    }

    private static void ComputeDistances(
        PartitionVerification verification,
        PointView view,
        MetadataIndex metadata,
        int[] slots
    )
    {
        var request = verification.Request;
        using (view)
        using (Tracing.Continue("verify", request.TraceParent)?.SetTag("lsh.partition", verification.Work.Partition))
        {
            var floors = UnsafeCollectionOperations.AsSpan(verification.Work.Floors);
            int first = 0;
            for (int index = 0; index < request.Queries.Count; index++)
            {
                var query = request.Queries[index];
                var own = slots.AsSpan(first, verification.Work.Counts[index]);
                var found = NeighboursFor(query, view.Points);
                int verified = Verification.Run(
                    view.Points,
                    query.Value.Span,
                    own,
                    floors.IsEmpty ? [] : floors.Slice(first, own.Length),
                    verification.Filters.Passing(index, metadata),
                    found
                );
                verification.Record(index, view.Points, found, verified);
                first += own.Length;
            }
        }

        verification.Complete();
    }

    private void SearchExactly(
        PartitionVerification verification,
        PointTable points,
        MetadataIndex metadata,
        SpatialIndex? tree,
        InvertedIndex? inverted
    )
    {
        var request = verification.Request;
        using var span = Tracing
            .Continue("scan", request.TraceParent)
            ?.SetTag("lsh.partition", verification.Work.Partition);
        List<(int Index, ScanQuery Query)> toScan = [];
        List<(int Index, ScanQuery Query)> toLookUp = [];
        for (int index = 0; index < request.Queries.Count; index++)
        {
            var query = request.Queries[index];
            var found = NeighboursFor(query, points);
            var passing = verification.Filters.Passing(index, metadata);
            if (tree is not null && query.MayUseTree)
            {
                int verified = tree.Search(query.Value.Span, passing, found);
                var answer = verification.Record(index, points, found, verified);
                answer.ByVoronoi = tree.Kind == IndexKind.Voronoi;
            }
            else
            {
                bool looksUp =
                    inverted is not null && query.MayUseTree && InvertedIndex.Reaches(points.Space, query.Within);
                (looksUp ? toLookUp : toScan).Add((index, new ScanQuery(query.Value.Memory, passing, found)));
            }
        }

        if (toScan.Count + toLookUp.Count == 0)
        {
            verification.Complete();
            return;
        }

        var view = points.OpenView();
        long compared = toScan.Sum(scan => (long)(scan.Query.Passing?.Count ?? points.Count));

        // At worst a look-up meets every point.
        compared += (long)toLookUp.Count * points.Count;
        if (compared * ((points.MemoryBytes + DiskBytes) / Math.Max(1, points.Count)) <= InlineScanBytes)
        {
            Answer();
        }
        else
        {
            _ = scans.StartNew(Answer);
        }

        void Answer()
        {
            using (view)
            {
                if (toLookUp.Count > 0)
                {
                    LookUp(verification, points, inverted!.SearchOf(view), toLookUp);
                }

                Scan(verification, view, toScan);
            }

            verification.Complete();
        }
    }

    private static void LookUp(
        PartitionVerification verification,
        PointTable points,
        InvertedSearch search,
        List<(int Index, ScanQuery Query)> toLookUp
    )
    {
        foreach (var (index, query) in toLookUp)
        {
            int verified = search.Run(query.Value, verification.Request.Queries[index].K, query.Passing, query.Found);
            verification.Record(index, points, query.Found, verified).ByInverted = true;
        }
    }

    private static void Scan(
        PartitionVerification verification,
        PointView view,
        List<(int Index, ScanQuery Query)> toScan
    )
    {
        ExactScan.Run(view, [.. toScan.Select(scan => scan.Query)]);
        foreach (var (index, query) in toScan)
        {
            var answer = verification.Record(index, view.Points, query.Found, query.Compared);
            answer.Scanned = true;
        }
    }

    private static Neighbours NeighboursFor(VerifyQuery query, PointTable points) =>
        new(points, Math.Min(query.K, MostHits), query.Within, RequestFilters.ExcludedId(query.Restriction));
}
