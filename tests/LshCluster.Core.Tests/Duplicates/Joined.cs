using System.Globalization;
using LshCluster.Client;
using LshCluster.Core.Duplicates;
using LshCluster.Core.Points;
using LshCluster.Core.Tables;
using LshCluster.Core.Tests.Distances;

namespace LshCluster.Core.Tests.Duplicates;

/// <summary>A join run to its end, one step after another, over values whose ids are their row numbers.</summary>
internal sealed class Joined
{
    private readonly List<DuplicatesLine> lines = [];

    public JoinPlan? Plan { get; private set; }

    public double Progress { get; private set; }

    /// <summary>Values that left their partitions.</summary>
    public long Fetched { get; private set; }

    public long Pieces { get; private set; }

    public IEnumerable<Match> Pairs =>
        lines
            .Select(line => new Match(Row(line.A!), Row(line.B!), line.Distance!.Value))
            .OrderBy(pair => (pair.A, pair.B));

    public IEnumerable<int[]> Groups => lines.Select(line => line.Ids!.Select(Row).ToArray());

    /// <summary>Pairs and groups alike, as text and in order.</summary>
    public List<string> Lines =>
        [.. lines.Select(line => $"{line.A} {line.B} {line.Distance} {string.Join(' ', line.Ids ?? [])}").Order()];

    /// <param name="others">A second set, whose rows are also counted from 0.</param>
    public static Task<Joined> RunAsync(
        IndexSettings settings,
        IReadOnlyList<byte[]> prepared,
        DuplicatesRequest request,
        int partitions = 3,
        IReadOnlyList<byte[]>? others = null
    )
    {
        return RunAsync(settings, Spread(prepared), request, others is null ? null : Spread(others));

        PointView[] Spread(IReadOnlyList<byte[]> values)
        {
            PointTable[] tables =
            [
                .. Enumerable.Range(0, partitions).Select(_ => new PointTable(new PreparedSpace(settings.Space))),
            ];
            foreach (var (row, value) in values.Index())
            {
                tables[row % partitions].Put($"{row:D6}", value, []);
            }

            return [.. tables.Select(table => table.OpenView())];
        }
    }

    public static Task<Joined> RunAsync(
        IndexSettings settings,
        PointView[] views,
        DuplicatesRequest request,
        PointView[]? others = null
    )
    {
        var joined = new Joined();
        return joined.FillAsync(
            settings,
            new LocalJoinHost(Count(views), others is null ? null : Count(others)),
            request
        );

        Counted[] Count(PointView[] some) => [.. some.Select(view => new Counted(new JoinPartition(view), joined))];
    }

    public static Task<Joined> RunAsync(IndexSettings settings, JoinHost host, DuplicatesRequest request) =>
        new Joined().FillAsync(settings, host, request);

    private async Task<Joined> FillAsync(IndexSettings settings, JoinHost host, DuplicatesRequest request)
    {
        var join = new DuplicateJoin(settings, Threshold.Of(settings, request), request.Pairs == true, host)
        {
            KeepingOrder = request.Chains == false ? StringComparer.Ordinal : null,
        };
        foreach (var step in join.Stages.SelectMany(stage => stage()))
        {
            await foreach (var piece in step)
            {
                lines.AddRange(piece.Lines);
                Progress += piece.Share;
                Pieces++;
            }
        }

        Plan = join.Plan;
        return this;
    }

    private static int Row(string id) => int.Parse(id, CultureInfo.InvariantCulture);

    private sealed class Counted(JoinPartition inner, Joined joined) : IJoinPartition
    {
        public Task<ListedPage> ListAsync(int fromSlot, CancellationToken cancellation) =>
            inner.ListAsync(fromSlot, cancellation);

        public Task<byte[]> SignAsync(int[] slots, SignatureScheme scheme, CancellationToken cancellation) =>
            inner.SignAsync(slots, scheme, cancellation);

        public Task<string[]> IdsAsync(int[] slots, CancellationToken cancellation) =>
            inner.IdsAsync(slots, cancellation);

        public Task<Match[]> ScanAsync(byte[][] values, int[] slots, double within, CancellationToken cancellation) =>
            inner.ScanAsync(values, slots, within, cancellation);

        public Task<byte[][]> ValuesAsync(int[] slots, CancellationToken cancellation)
        {
            joined.Fetched += slots.Length;
            return inner.ValuesAsync(slots, cancellation);
        }
    }
}
