using System.IO.Hashing;
using LshCluster.Core.Points;

namespace LshCluster.Core.Filters;

/// <summary>
/// A parsed test on metadata. <see cref="MetadataIndex"/> finds the points that pass it. Writes by filter journal its
/// text, so the meaning of every operator is part of the stored format.
/// </summary>
public sealed class Filter
{
    internal Filter(Condition condition, DerivedField[] derived, ReadOnlySpan<byte> utf8Json)
    {
        Condition = condition;
        Derived = derived;
        Key = XxHash128.HashToUInt128(utf8Json, Seed);
        Tests = condition.Paths.Count();
        Paths = [.. condition.Paths.Distinct()];
    }

    /// <summary>It names no field, so it passes every point or none.</summary>
    public bool IsEmpty => Paths.Length == 0;

    /// <summary>The oldest format version that knows all its operators.</summary>
    public int FormatVersion { get; internal init; }

    /// <summary>An operator of it that came with that version; null for version 1.</summary>
    public string? NewOperator { get; internal init; }

    /// <summary>The tests in it, each of which may run for every point.</summary>
    public int Tests { get; }

    internal Condition Condition { get; }

    /// <summary>Each comes after the field that it is derived from.</summary>
    internal DerivedField[] Derived { get; }

    /// <summary>A hash of its text, under a seed that is secret to this process.</summary>
    internal UInt128 Key { get; }

    internal ulong[] Paths { get; }

    private static long Seed { get; } = Random.Shared.NextInt64();

    /// <exception cref="RefusalException">The message names the operator or the field.</exception>
    public static Filter Parse(ReadOnlySpan<byte> utf8Json) => FilterParser.Parse(utf8Json);

    /// <summary>Judges one point, without an index.</summary>
    public bool Passes(PointTable points, int slot) =>
        Condition.Holds(new Fields(Derived).Read(points.Utf8Id(slot), points.Metadata(slot)));
}
