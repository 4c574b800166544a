using System.Runtime.CompilerServices;
using System.Threading.Channels;
using LshCluster.Client;
using LshCluster.Commands.Loading;
using LshCluster.Commands.Printing;
using LshCluster.Core.Duplicates;
using LshCluster.Core.Tables;

namespace LshCluster.Commands.Deduping;

/// <summary>A join of files that needs no node. Values are signed as they are read, and wait in a spill file.</summary>
internal sealed class FileJoin(IndexSettings settings, double within) : IDisposable
{
    private const int ValuesPerBatch = 4096;
    private const int BytesPerBatch = 512 << 10;
    private const int ValuesPerCheck = 64;

    private readonly List<SpillFile> spills = [];
    private readonly List<StreamedPartition> sets = [];

    /// <summary>Reads the first set, and if it is called again, the set to compare that with.</summary>
    public async Task ReadAsync(ComparedRows rows, CancellationToken cancellation)
    {
        await ProgressBar.RunAsync("Reading", "rows", bar =>
            Interruptible
                .RunAsync(() => AddSetAsync(Batches(rows, bar).ToAsyncEnumerable(), cancellation), cancellation)
                .Unwrap()
                .WaitAsync(cancellation)
        );
        rows.Source.Report();
    }

    /// <summary>Adds a set of packed values. One thread reads while the others digest, and the order stays.</summary>
    public async Task AddSetAsync(IAsyncEnumerable<List<byte[]>> batches, CancellationToken cancellation)
    {
        spills.Add(new SpillFile());
        var partition = new StreamedPartition(settings, within, spills[^1]);
        sets.Add(partition);
        Queue<Task<DigestedValues>> digesting = [];
        await foreach (var batch in batches)
        {
            digesting.Enqueue(Task.Run(() => partition.Digest(batch), cancellation));
            while (digesting.Count > 2 * Environment.ProcessorCount)
            {
                partition.Add(await digesting.Dequeue());
            }
        }

        foreach (var digested in digesting)
        {
            partition.Add(await digested);
        }
    }

    /// <summary>How many of the groups' members are beyond the threshold from the first of their group.</summary>
    /// <param name="groups">Keys of the first set.</param>
    /// <param name="cancellation">Stops the work.</param>
    public async Task<long> CountFarAsync(IEnumerable<string[]> groups, CancellationToken cancellation)
    {
        long far = 0;
        foreach (string[] group in groups.Where(group => group.Length > 2))
        {
            byte[] kept = (await sets[0].ValuesAsync([ComparedRows.NumberOf(group[0])], cancellation))[0];
            foreach (int[] some in group.Skip(1).Select(ComparedRows.NumberOf).Order().Chunk(ValuesPerCheck))
            {
                cancellation.ThrowIfCancellationRequested();
                byte[][] values = await sets[0].ValuesAsync(some, cancellation);
                far += values.Count(value => settings.Space.Distance(kept, value) > within);
            }
        }

        return far;
    }

    /// <summary>The lines of the answer, mixed with progress.</summary>
    /// <param name="pairs">Pairs rather than groups.</param>
    /// <param name="keepingOrder">Of keys, for groups without chains.</param>
    /// <param name="cancellation">Stops the work.</param>
    public async IAsyncEnumerable<DuplicatesLine> RunAsync(
        bool pairs,
        IComparer<string>? keepingOrder,
        [EnumeratorCancellation] CancellationToken cancellation
    )
    {
        var host = new LocalJoinHost([sets[0]], sets.Count > 1 ? [sets[1]] : null);
        var join = new DuplicateJoin(settings, within, pairs, host) { KeepingOrder = keepingOrder };
        var pieces = Channel.CreateBounded<JoinPiece>(Environment.ProcessorCount);
        using var over = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        var working = WorkAsync(join, pieces.Writer, over.Token);
        try
        {
            double done = 0;
            await foreach (var piece in pieces.Reader.ReadAllAsync(cancellation))
            {
                foreach (var line in piece.Lines)
                {
                    yield return line;
                }

                done += piece.Share;
                yield return new DuplicatesLine { Progress = done };
            }

            await working;
        }
        finally
        {
            await over.CancelAsync();
        }
    }

    public void Dispose() => spills.ForEach(spill => spill.Dispose());

    private static async Task WorkAsync(
        DuplicateJoin join,
        ChannelWriter<JoinPiece> pieces,
        CancellationToken cancellation
    )
    {
        try
        {
            foreach (var stage in join.Stages)
            {
                await Parallel.ForEachAsync(stage(), cancellation, async (step, stop) =>
                {
                    await foreach (var piece in step.WithCancellation(stop))
                    {
                        await pieces.WriteAsync(piece, stop);
                    }
                });
            }
        }
        finally
        {
            pieces.Complete();
        }
    }

    private IEnumerable<List<byte[]>> Batches(ComparedRows rows, ProgressBar bar)
    {
        List<byte[]> batch = [];
        int bytes = 0;
        foreach (var point in rows.Read(settings))
        {
            batch.Add(settings.Space.Pack(point));
            bytes += batch[^1].Length;
            if (batch.Count == ValuesPerBatch || bytes >= BytesPerBatch)
            {
                bar.Report(rows.Source.Files.Rows, rows.Source.Files.Progress);
                yield return batch;
                batch = [];
                bytes = 0;
            }
        }

        yield return batch;
    }
}
