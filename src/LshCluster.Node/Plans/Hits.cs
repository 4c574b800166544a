using System.Runtime.InteropServices;
using LshCluster.Client;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Plans;

/// <summary>The order, the size and the parts of the hits that a plan works on.</summary>
internal static class Hits
{
    public static IOrderedEnumerable<Hit> NearestFirst(this IEnumerable<Hit> hits) =>
        hits.OrderBy(hit => hit.Distance).ThenBy(hit => hit.Id, StringComparer.Ordinal);

    public static long StoredBytes(Hit hit) =>
        WireHit.OverheadBytes
        + hit.Id.Length
        + MetadataOf(hit).Length
        + (sizeof(float) * (hit.Vector?.Length ?? 0))
        + ((hit.Hex?.Length ?? 0) / 2)
        + (hit.Text?.Length ?? 0)
        + (hit.Tokens?.Sum(token => token.Length + 1) ?? 0);

    public static ReadOnlySpan<byte> MetadataOf(Hit hit) =>
        hit.Metadata is { } metadata ? JsonMarshal.GetRawUtf8Value(metadata) : [];

    /// <summary>The request, with a further part that a step of its plan reads.</summary>
    public static SearchRequest Including(this SearchRequest request, HitField part) =>
        request with
        {
            Include = [.. request.Include ?? [HitField.Metadata], part],
        };

    /// <summary>The hit without the parts that the user did not ask for.</summary>
    public static Hit With(this Hit hit, IReadOnlyList<HitField>? include)
    {
        var kept = include?.Contains(HitField.Vector) == true ? hit : new Hit { Id = hit.Id, Distance = hit.Distance };
        return kept with { Metadata = include?.Contains(HitField.Metadata) == false ? null : hit.Metadata };
    }
}
