using System.Runtime.CompilerServices;
using Akka.Actor;
using Akka.Streams;
using Akka.Streams.Dsl;
using Google.Protobuf;
using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Duplicates;
using LshCluster.Node.Catalog;
using LshCluster.Node.Membership;
using LshCluster.Node.Querying;
using LshCluster.Node.Replicas;
using LshCluster.Node.Runtime;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Duplicates;

/// <summary>
/// The gateway's side of <c>duplicates</c>: admits a join, opens its sessions, and runs it for as long as its answer is
/// read.
/// </summary>
internal sealed class SimilarityJoins(
    ActorSystem system,
    CatalogClient catalog,
    PartitionReader reader,
    JoinSessions sessions,
    ClusterMap map,
    FormatGate gate,
    LocalReplicas replicas,
    IMessenger messenger,
    TimeProvider time,
    CancellationToken stopping
)
{
    private readonly JoinAdmission admission = new(replicas);

    public async IAsyncEnumerable<DuplicatesLine> RunAsync(
        string name,
        DuplicatesRequest request,
        [EnumeratorCancellation] CancellationToken cancellation
    )
    {
        var collection = await catalog.FindAsync(name, cancellation);
        double within = Threshold.Of(collection.Settings, request);
        var sources = await SourcesAsync(collection, request, cancellation);
        using var span = Tracing.Start("duplicates")?.SetTag("lsh.collection", collection.Name);
        using var over = CancellationTokenSource.CreateLinkedTokenSource(cancellation, stopping);
        var owner = system.ActorOf(Props.Create(() => new JoinOwner()));
        try
        {
            int? firstOther = request.Against is null ? null : collection.Partitions;
            var host = new ClusterJoinHost(sources, firstOther, owner, reader, sessions, map, messenger, time);
            long points = await WithRefusals(host.OpenAsync(over.Token), cancellation);
            int workers = host.WorkerNodes().Length;
            bool searchesHere = workers == 0 || request.Chains == false;
            long searchBytes = searchesHere ? PairSearch.MemoryBytes(points, ClusterJoinHost.StepsAtOnce) : 0;
            admission.Admit(owner, collection.Name, points, DuplicateJoin.MemoryBytes(points) + searchBytes);

            var join = new DuplicateJoin(collection.Settings, within, request.Pairs == true, host)
            {
                KeepingOrder = request.Chains == false ? StringComparer.Ordinal : null,
            };
            var source = JoinStream.Pieces(join, Math.Max(1, workers) * ClusterJoinHost.StepsAtOnce, over.Token);
            var lines = request.Progress == true ? JoinStream.LinesWithProgress(source) : JoinStream.Lines(source);
            await using var pieces = lines
                .Where(some => some.Count > 0)
                .RunAsAsyncEnumerable(system.Materializer())
                .GetAsyncEnumerator(over.Token);
            while (await WithRefusals(pieces.MoveNextAsync().AsTask(), cancellation))
            {
                foreach (var line in pieces.Current)
                {
                    yield return line;
                }
            }
        }
        finally
        {
            await over.CancelAsync();
            system.Stop(owner);
            admission.Release(owner);
        }
    }

    // Whatever breaks a join off must reach the caller as an error, and as a cancellation only if it was the caller's.
    private static async Task<T> WithRefusals<T>(Task<T> work, CancellationToken cancellation)
    {
        try
        {
            return await work;
        }
        catch (Exception failure)
            when (failure.GetBaseException()
                    is RefusalException
                        or OperationCanceledException
                        or AbruptTerminationException
                        or AbruptStageTerminationException
                        or StreamDetachedException
            )
        {
            cancellation.ThrowIfCancellationRequested();
            throw failure.GetBaseException() as RefusalException
                ?? new RefusalException(
                    Refusal.Unavailable,
                    "The gateway stopped during the search for duplicates, so the answer is incomplete. "
                        + "Run it again.",
                    failure
                );
        }
    }

    private async Task<JoinSource[]> SourcesAsync(
        Collection collection,
        DuplicatesRequest request,
        CancellationToken cancellation
    )
    {
        if (request.Chains == false && (request.Pairs == true || request.Against is not null))
        {
            throw RefusalException.BadInput(
                "'chains' shapes groups, and with 'pairs' or 'against' the answer is pairs; leave it out"
            );
        }

        var filter = FilterOf(request);
        JoinSource[] own = [.. collection.Keys.Select(key => new JoinSource(collection, key, filter))];
        if (request.Against is not { } name)
        {
            return own;
        }

        if (request.Pairs == false)
        {
            throw RefusalException.BadInput("with 'against' the answer is always pairs; leave 'pairs' out");
        }

        var other = await catalog.FindAsync(name, cancellation);
        if (other.Id == collection.Id)
        {
            throw RefusalException.BadInput(
                $"'against' names '{collection.Name}' itself, so each point would match itself; leave it out"
            );
        }

        ComparableSets.Ensure($"'{collection.Name}'", collection.Settings, $"'{other.Name}'", other.Settings);
        return [.. own, .. other.Keys.Select(key => new JoinSource(other, key, ByteString.Empty))];
    }

    private ByteString FilterOf(DuplicatesRequest request)
    {
        var filter = gate.Pack(request.Filter);
        if (!filter.IsEmpty)
        {
            // A node of release 0.1.0 would list all of its points.
            gate.Require("A filter on duplicates", format: 2);
        }

        return filter;
    }
}
