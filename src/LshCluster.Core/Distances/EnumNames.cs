namespace LshCluster.Core.Distances;

/// <summary>Metrics, families and indexes as users spell them.</summary>
internal static class EnumNames
{
    public static string Name(this Enum value) => value.ToString().ToLowerInvariant();

    public static string Names<T>(this IEnumerable<T> values)
        where T : Enum => string.Join(", ", values.Select(value => value.Name()));
}
