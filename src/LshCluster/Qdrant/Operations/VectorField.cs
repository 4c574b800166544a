using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Distances;
using LshCluster.Node;

namespace LshCluster.Qdrant.Operations;

/// <summary>A collection's one vector as Qdrant's clients see it: its name, its distance and its scores.</summary>
internal sealed class VectorField
{
    private static readonly (string Distance, Metric Metric)[] Distances =
    [
        ("Cosine", Metric.Cosine),
        ("Dot", Metric.Dot),
        ("Euclid", Metric.L2),
        ("Manhattan", Metric.L1),
    ];

    private readonly CollectionShape shape;
    private Space? space;

    public VectorField(CollectionShape shape)
    {
        this.shape = shape;
        if (!Serves(shape.Settings))
        {
            throw RefusalException.BadInput(
                $"The collection's metric is {Metric.ToString().ToLowerInvariant()}, "
                    + "which Qdrant's interface does not have."
            );
        }
    }

    /// <summary>Empty if it has none.</summary>
    public string Name => shape.VectorName;

    public CollectionSettings Settings => shape.Settings;

    public string Distance => Distances.Single(pair => pair.Metric == Metric).Distance;

    public bool IsOnDisk => Settings.Storage == StorageKind.Disk;

    /// <summary>Whether a greater score is the better.</summary>
    public bool IsSimilarity => Metric is Metric.Cosine or Metric.Dot;

    private Metric Metric => Settings.Metric.GetValueOrDefault();

    public static bool Serves(CollectionSettings settings) => Distances.Any(pair => pair.Metric == settings.Metric);

    public static Metric MetricOf(string distance, string place) =>
        Array.Find(Distances, pair => pair.Distance == distance) is { Distance: not null } found
            ? found.Metric
            : throw Refusals.MustBe(place, "Cosine, Dot, Euclid or Manhattan");

    /// <summary>Refuses a request that means another vector than this one.</summary>
    public void CheckName(string name, string place)
    {
        if (name != Name)
        {
            throw RefusalException.BadInput(
                $"'{place}' means {Describe(name)}, but the collection has only {Describe(Name)}."
            );
        }

        static string Describe(string name) => name.Length == 0 ? "a vector with no name" : $"the vector '{name}'";
    }

    public float Score(double distance) =>
        (float)
            Math.Clamp(
                Metric switch
                {
                    Metric.Cosine => 1 - distance,
                    Metric.Dot => 0 - distance,
                    _ => distance,
                },
                float.MinValue,
                float.MaxValue
            );

    /// <summary>A similarity must lie above the threshold, and a distance below it.</summary>
    public bool Meets(double distance, float threshold) =>
        IsSimilarity ? Score(distance) > threshold : Score(distance) < threshold;

    /// <summary>Minus Qdrant's inner similarity, but for a constant. Under <c>Euclid</c> that is of the squared distance.</summary>
    public double Dissimilarity(double distance) => Metric == Metric.L2 ? distance * distance : distance;

    /// <inheritdoc cref="Dissimilarity(double)"/>
    public double Dissimilarity(ReadOnlyMemory<float> a, ReadOnlyMemory<float> b) =>
        Dissimilarity(
            (space ??= Spaces.For(Settings)).Distance(MemoryMarshal.AsBytes(a.Span), MemoryMarshal.AsBytes(b.Span))
        );

    /// <summary>Under <c>Cosine</c>, Qdrant gives vectors back at length 1.</summary>
    public ReadOnlyMemory<float> Show(ReadOnlyMemory<float> vector)
    {
        if (Metric != Metric.Cosine)
        {
            return vector;
        }

        float[] coordinates = vector.ToArray();
        double length = TensorPrimitives.Norm<double>([.. coordinates]);
        return Array.ConvertAll(coordinates, coordinate => (float)(coordinate / length));
    }
}
