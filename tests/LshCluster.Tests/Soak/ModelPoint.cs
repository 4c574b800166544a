using System.Text.Json;
using LshCluster.Client;

namespace LshCluster.Tests.Soak;

/// <summary>
/// A point of the model. Its vector and its metadata follow from these numbers, and the metadata holds them, so any
/// point of any answer can be checked against itself.
/// </summary>
/// <param name="Tag">What edits change.</param>
/// <param name="IsFixed">It is never replaced or deleted, so queries for such points have known answers.</param>
internal readonly record struct ModelPoint(int Seed, int Tag, bool IsFixed)
{
    public const int Groups = 16;

    private const int Clusters = 50;

    public int Group => Seed % Groups;

    public string Title => $"title {Seed} of a point in the soak";

    public static ModelPoint Of(JsonElement metadata) =>
        new(
            metadata.GetProperty("seed").GetInt32(),
            metadata.GetProperty("tag").GetInt32(),
            metadata.GetProperty("fixed").GetBoolean()
        );

    /// <summary>Eighths, which are short in JSON.</summary>
    public float[] Vector(int dim)
    {
        var centre = new Random(Seed % Clusters);
        var own = new Random(Seed);
        float[] vector = new float[dim];
        for (int i = 0; i < dim; i++)
        {
            vector[i] = (centre.Next(256) + own.Next(64)) / 8f;
        }

        return vector;
    }

    public JsonElement Metadata(int textLength) =>
        JsonSerializer.SerializeToElement(
            new
            {
                seed = Seed,
                tag = Tag,
                @fixed = IsFixed,
                group = Group,
                title = Title,
                text = new string((char)('a' + (Seed % 26)), textLength),
            }
        );

    public Point ToPoint(string id, CollectionPlan plan) =>
        new()
        {
            Id = id,
            Vector = Vector(plan.Dim),
            Metadata = Metadata(plan.TextLength),
        };
}
