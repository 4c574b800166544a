using System.Runtime.CompilerServices;
using LshCluster.Core.Duplicates;
using LshCluster.Core.Partitions;
using LshCluster.Core.Points;

namespace LshCluster.Core.Tests.Duplicates;

/// <summary>
/// Three searches, and replicas that each hold their points in other slots. Now and then one is lost.
/// </summary>
/// <param name="replicaOf">Makes a new replica of a partition.</param>
/// <param name="lossesAt">The calls, counted over all parts, at which the part that is called is lost for good.</param>
internal sealed class UnreliableHost(int partitions, Func<int, PointView> replicaOf, params int[] lossesAt) : JoinHost
{
    private IJoinPartition[]? opened;
    private int calls;

    public int Calls => calls;

    public int Reopened { get; private set; }

    public override IReadOnlyList<IJoinPartition> Partitions =>
        opened ??= [.. Enumerable.Range(0, partitions).Select(Open)];

    public override int? FirstOther => null;

    public override Task<IJoinPartition> ReopenAsync(int partition, CancellationToken cancellation)
    {
        Reopened++;
        return Task.FromResult(Open(partition));
    }

    public override Task<IPairSearch[]> StartSearchesAsync(
        SearchOrder order,
        IReadOnlyList<IJoinPartition> partitions,
        CancellationToken cancellation
    ) =>
        Task.FromResult<IPairSearch[]>([
            .. Enumerable.Range(0, 3).Select(_ => new Search(new PairSearch(order, partitions), Life())),
        ]);

    private IJoinPartition Open(int partition) => new Partition(new JoinPartition(replicaOf(partition)), Life());

    private Action Life()
    {
        bool isLost = false;
        return () =>
        {
            isLost |= lossesAt.Contains(Interlocked.Increment(ref calls));
            if (isLost)
            {
                throw new JoinPartLostException("It was lost.");
            }
        };
    }

    private sealed class Search(PairSearch inner, Action live) : IPairSearch
    {
        // A piece is lost after its work is done, as a reply is.
        public async IAsyncEnumerable<StepPiece> RunAsync(
            SearchStep work,
            [EnumeratorCancellation] CancellationToken cancellation
        )
        {
            await foreach (var piece in inner.RunAsync(work, cancellation))
            {
                live();
                yield return piece;
            }
        }
    }

    private sealed class Partition(JoinPartition inner, Action live) : IJoinPartition
    {
        public Task<ListedPage> ListAsync(int fromSlot, CancellationToken cancellation) =>
            Live().ListAsync(fromSlot, cancellation);

        public Task<byte[]> SignAsync(int[] slots, SignatureScheme scheme, CancellationToken cancellation) =>
            Live().SignAsync(slots, scheme, cancellation);

        public Task<byte[][]> ValuesAsync(int[] slots, CancellationToken cancellation) =>
            Live().ValuesAsync(slots, cancellation);

        public Task<string[]> IdsAsync(int[] slots, CancellationToken cancellation) =>
            Live().IdsAsync(slots, cancellation);

        public Task<Match[]> ScanAsync(byte[][] values, int[] slots, double within, CancellationToken cancellation) =>
            Live().ScanAsync(values, slots, within, cancellation);

        private JoinPartition Live()
        {
            live();
            return inner;
        }
    }
}
