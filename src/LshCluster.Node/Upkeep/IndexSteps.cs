using LshCluster.Core.Indexing;
using LshCluster.Core.Planning;
using LshCluster.Core.Tables;
using LshCluster.Core.Tuning;
using LshCluster.Node.Catalog;
using LshCluster.Node.Membership;
using LshCluster.Node.Querying;
using LshCluster.Node.Storage;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Upkeep;

/// <summary>
/// Fits a generation to a sample, and measures its recall through the same coordinators that users' queries take.
/// Points are sampled in the order of <see cref="PartitionKey.SampleKey"/>: the first are the queries, and are never
/// fitted to.
/// </summary>
internal sealed class IndexSteps(
    Collection collection,
    CatalogCache catalog,
    CatalogClient client,
    ClusterMap map,
    Chunks chunks,
    FormatGate gate,
    PartitionReader reader,
    CoordinatorPool coordinators,
    CancellationToken cancellation
)
{
    private const long SampleBytes = 128 << 20;
    private const long BytesPerRead = 4 << 20;

    public async Task FitAsync()
    {
        var totals = (await map.FetchViewAsync(cancellation)).Totals(collection);
        var functions = await FitFunctionsAsync(totals);
        await gate.RaiseAsync("An index with so many cells", functions.FormatVersion, cancellation);

        byte[] saved = Indexes.Save(functions);
        int number = collection.LastGeneration + 1;
        var blob = await chunks.WriteAsync(
            collection.FunctionsOwner,
            number,
            saved.Chunk(Chunks.ChunkBytes),
            cancellation
        );
        var fitted = new GenerationFitted
        {
            Collection = collection.Id,
            Generation = number,
            SettingsVersion = collection.SettingsVersion,
            Points = totals.Points,
            ChangeCount = totals.ChangeCount,
            Blob = blob.Name,
            Chunks = blob.Chunks,
        };
        await client.ProposeAsync(new CatalogEvent { Fitted = fitted }, cancellation);
    }

    /// <summary>Fits a new generation instead if the points have drifted away from this one's cells.</summary>
    public async Task MeasureAsync(Generation generation)
    {
        await map.WaitUntilAsync(view => !IsWanted(generation) || IsBuilt(view, generation), cancellation);
        if (!IsWanted(generation))
        {
            return;
        }

        var totals = (await map.FetchViewAsync(cancellation)).Totals(collection);
        var measured = new GenerationMeasured
        {
            Collection = collection.Id,
            Generation = generation.Number,
            Points = totals.Points,
            ChangeCount = totals.ChangeCount,
        };
        if (await SampleAsync(totals, 0, HeldOut(totals)) is [_, ..] queries)
        {
            bool servesAlready = generation.Number == collection.Active?.Number;
            if (servesAlready && generation.Functions!.HasDrifted([.. queries.Select(query => query.Value)]))
            {
                await FitAsync();
                return;
            }

            double meanBytes = queries.Average(query => query.Value.Length);
            double nanos = CostModel.ScanNanos(collection.Settings.Space, meanBytes);
            var target = new ClusterTuningTarget(coordinators, collection, generation, cancellation);
            var stored = Array.ConvertAll(queries, query => new TuningQuery(query.Value, query.Id));
            measured.SetCurve(await generation.Functions!.MeasureAsync(totals.Points, nanos, target, stored));
        }

        measured.OutrunReindex =
            IndexNeeds.IsReindexing(collection)
            && IndexNeeds.IsOutrun(generation, (await map.FetchViewAsync(cancellation)).Totals(collection));
        if (await client.ProposeAsync(new CatalogEvent { Measured = measured }, cancellation))
        {
            await chunks.DeleteOlderAsync(collection.FunctionsOwner, generation.Number);
        }
    }

    private static int HeldOut(Totals totals) =>
        totals.Points < HashFunctions.LeastPoints ? 0 : RecallTuner.HeldOut(totals.Points);

    private Task<HashFunctions> FitFunctionsAsync(Totals totals)
    {
        int next = HeldOut(totals);
        bool hasOlderNodes = totals.HasOlderNodes || !gate.Allows(format: 2);
        return collection.IndexType.FitAsync(collection.Settings, totals.Points, NextValuesAsync, hasOlderNodes);

        async Task<byte[][]> NextValuesAsync(int count)
        {
            var points = await SampleAsync(totals, next, count);
            next += count;
            return Array.ConvertAll(points, point => point.Value);
        }
    }

    private bool IsWanted(Generation generation) =>
        catalog.State.Find(collection.Id) is { } now
        && (now.Pending?.Number == generation.Number || now.Active?.Number == generation.Number);

    private bool IsBuilt(ClusterView view, Generation generation) =>
        collection.Keys.All(key =>
            view.ReplicasOf(key).Where(placed => placed.Serves).ToList() is [_, ..] serving
            && serving.TrueForAll(placed => placed.Replica.Generations.Contains(generation.Number))
        );

    // About `count` points, from about the `first`.
    private async Task<(string Id, byte[] Value)[]> SampleAsync(Totals totals, int first, int count)
    {
        double bytesPerPoint = (double)totals.SizeBytes / Math.Max(totals.Points, 1);
        double share = 1.0 / Math.Max(totals.Points, 1);
        double from = first * share;
        double to = Math.Min(1, from + (Math.Min(count, Math.Max(50, SampleBytes / bytesPerPoint)) * share));
        int reads = (int)Math.Ceiling((to - from) * totals.SizeBytes / BytesPerRead);

        List<(string Id, byte[] Value)> found = [];
        for (int read = 0; read < reads; read++)
        {
            var range = new SamplePoints
            {
                Seed = collection.Settings.Seed,
                From = double.Lerp(from, to, (double)read / reads),
                To = double.Lerp(from, to, (read + 1.0) / reads),
            };
            var replies = await reader.ReadAllAsync(collection, new ReadRequest { Sample = range }, cancellation);
            found.AddRange(
                replies.SelectMany(reply => reply.Points).Select(point => (point.Id, point.Value.ToByteArray()))
            );
        }

        return [.. found.OrderBy(point => PartitionKey.SampleKey(point.Id, collection.Settings.Seed))];
    }
}
