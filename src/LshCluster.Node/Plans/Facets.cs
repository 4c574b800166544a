using System.Text.Json;
using LshCluster.Client;
using LshCluster.Core.Filters;
using LshCluster.Node.Catalog;
using LshCluster.Node.Querying;
using LshCluster.Node.Replicas;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Plans;

/// <summary>The commonest values of a field. Each partition gives all of its own, so the counts are exact.</summary>
internal sealed class Facets(PartitionReader reader, FormatGate gate)
{
    private const int DefaultLimit = 10;

    // Nothing tells beforehand how many values a field has, and each reply may be as large as an answer.
    private const int PartitionsAtOnce = 4;

    public async Task<IReadOnlyList<FacetValue>> CountAsync(
        Collection collection,
        FacetsRequest request,
        AnswerLease lease,
        CancellationToken cancellation
    )
    {
        FieldReader.CheckName(request.Field, "field");
        int limit = PointReads.CheckLimit(request.Limit ?? DefaultLimit);
        var count = new CountValues { Field = request.Field, Filter = gate.Pack(request.Filter) };
        gate.Require("Counting values", format: 3);
        var counts = new ValueCounts(request.Field);
        foreach (var keys in collection.Keys.Chunk(PartitionsAtOnce))
        {
            var replies = await Task.WhenAll(
                keys.Select(key =>
                    reader.ReadAsync(collection, new ReadRequest { Partition = key, CountValues = count }, cancellation)
                )
            );
            long bytesBefore = counts.SizeBytes;
            foreach (var (value, points) in replies.SelectMany(reply => reply.Values.Zip(reply.Counts)))
            {
                counts.Add(FieldValue.Parse(value.Span), points);
            }

            lease.Keep(counts.SizeBytes - bytesBefore);
        }

        var commonest = counts.All.OrderByDescending(pair => pair.Value).ThenBy(pair => pair.Key, FieldValue.Order);
        return lease.Present(commonest.Take(limit).ToList(), pair => new FacetValue
        {
            Value = JsonElement.Parse(pair.Key.ToJson()),
            Count = pair.Value,
        });
    }
}
