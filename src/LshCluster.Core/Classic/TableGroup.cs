using LshCluster.Core.Families;
using LshCluster.Core.Indexing;
using LshCluster.Core.Memory;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Classic;

/// <summary>Tables that a query asks together, one copy on one rung, and their k hashes each.</summary>
internal sealed class TableGroup(TableRange tables, Hashes hashes)
{
    private readonly ulong[] weights = BucketKey.Weights(hashes.Count / tables.Count);

    public TableRange Tables => tables;

    public Hashes Hashes => hashes;

    public int HashesPerTable => weights.Length;

    /// <summary>
    /// Fills keys[table · stride + i] for the batch's value i, with tables numbered over the whole index.
    /// </summary>
    public void KeyPoints(in ValueBatch batch, ReadOnlySpan<ushort> fingerprints, Span<ulong> keys, int stride)
    {
        using var codes = new Scratch<int>(batch.Count * hashes.Count);
        hashes.Hash(batch, codes.Span, []);
        for (int table = 0; table < tables.Count; table++)
        {
            var row = keys.Slice((tables.First + table) * stride, batch.Count);
            for (int i = 0; i < row.Length; i++)
            {
                row[i] =
                    BucketKey.Of(BucketKey.Sum(codes.Span[((i * hashes.Count) + (table * weights.Length))..], weights))
                    | fingerprints[i];
            }
        }
    }

    /// <summary>Each query's tables must lie in this group.</summary>
    public void KeyQueries(
        in ValueBatch batch,
        ReadOnlySpan<QueryToHash> queries,
        ReadOnlySpan<BitSketch> sketches,
        int maxProbes,
        Span<byte[]> hashed
    )
    {
        int mostProbes = 1;
        foreach (var query in queries)
        {
            mostProbes = Math.Clamp(
                query.Probes,
                mostProbes,
                Math.Min(maxProbes, ProbeSequence.Length(weights.Length))
            );
        }

        using var codes = new Scratch<int>(batch.Count * hashes.Count);
        using var perturbations = new Scratch<Perturbation>(mostProbes > 1 ? codes.Span.Length : 0);
        using var keys = new Scratch<ulong>(tables.Count * mostProbes);
        hashes.Hash(batch, codes.Span, perturbations.Span);
        for (int i = 0; i < queries.Length; i++)
        {
            var range = queries[i].Tables;
            var probes = Math.Clamp(queries[i].Probes, 1, mostProbes);
            for (int t = 0; t < range.Count; t++)
            {
                int at = (i * hashes.Count) + ((range.First + t - tables.First) * weights.Length);
                ProbeSequence.Fill(
                    codes.Span[at..],
                    probes > 1 ? perturbations.Span.Slice(at, weights.Length) : [],
                    weights,
                    keys.Span.Slice(t * probes, probes)
                );
            }

            hashed[i] = KeyedQuery.Write(sketches[i], range.First, probes, keys.Span[..(range.Count * probes)]);
        }
    }
}
