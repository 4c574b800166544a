using System.Text.Json;
using LshCluster.Client;

namespace LshCluster.Tests.Soak;

/// <summary>The size and shape of one collection of the soak.</summary>
/// <param name="Ids">Its ids are the numbers below this, which bounds its size.</param>
/// <param name="TextLength">Of the long field in each point's metadata.</param>
/// <param name="IsDropped">It is emptied and dropped now and then, and so has no fixed points.</param>
internal sealed record CollectionPlan(string Name, int Ids, int Dim, int TextLength = 0, bool IsDropped = false)
{
    /// <summary>The first ids, whose points are fixed.</summary>
    public int FixedIds => IsDropped ? 0 : Ids / 2;

    /// <summary>Points 0 and 1 are equal, and so are 100 and 101, and so on, for a join to find.</summary>
    public static ModelPoint FixedPoint(int id) => new(id % 100 == 1 ? id - 1 : id, Tag: 0, IsFixed: true);

    /// <summary>Asserts that a point of an answer is whole, and returns which it is.</summary>
    public ModelPoint Recognize(PointValue value, JsonElement? metadata)
    {
        var point = ModelPoint.Of(metadata!.Value);
        Assert.True(JsonElement.DeepEquals(point.Metadata(TextLength), metadata.Value), $"The metadata of {point}.");
        Assert.True(value.Vector?.Span.SequenceEqual(point.Vector(Dim)) != false, $"The vector of {point}.");
        return point;
    }
}
