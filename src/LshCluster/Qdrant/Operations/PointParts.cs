using System.Text.Json;
using LshCluster.Client;

namespace LshCluster.Qdrant.Operations;

/// <summary>A point as a client is shown it. What was not asked for is null.</summary>
/// <param name="Score">Null for a record, which has no score.</param>
internal readonly record struct ShownPoint(
    string Id,
    JsonElement? Payload,
    ReadOnlyMemory<float>? Vector,
    float? Score
);

/// <summary>What a request's <c>with_payload</c> and <c>with_vector</c> ask to see of each point.</summary>
/// <param name="Payload">Null for none of it.</param>
internal sealed record PointParts(VectorField Field, PayloadSelector? Payload, bool WithVector)
{
    public HitField[] Include =>
        (Payload is not null, WithVector) switch
        {
            (true, true) => [HitField.Metadata, HitField.Vector],
            (true, false) => [HitField.Metadata],
            (false, true) => [HitField.Vector],
            _ => [],
        };

    public ShownPoint Show(Point point) => Show(point.Id, point.Metadata, point.Vector, null);

    public ShownPoint Show(Hit hit) => Show(hit.Id, hit.Metadata, hit.Vector, Field.Score(hit.Distance));

    private ShownPoint Show(string id, JsonElement? payload, ReadOnlyMemory<float>? vector, float? score) =>
        new(
            id,
            Payload?.Select(payload),
            WithVector ? Field.Show(vector.GetValueOrDefault()) : default(ReadOnlyMemory<float>?),
            score
        );
}
