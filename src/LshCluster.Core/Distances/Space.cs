using LshCluster.Client;
using LshCluster.Core.Memory;

namespace LshCluster.Core.Distances;

/// <summary>
/// The values of a collection and the distance between them. A value has two byte forms: <em>packed</em>, which is
/// journaled and gives back what the user sent, and <em>prepared</em>, on which distances and hashes are computed.
/// For vectors (little-endian float32) and bits (whole 64-bit words) the two are the same; a prepared set is its
/// members' 64-bit hashes, ascending. Instances are immutable and safe to share between threads.
/// </summary>
public abstract class Space(Metric metric, int dim)
{
    public Metric Metric { get; } = metric;

    /// <summary>Coordinates or bits; 0 for sets.</summary>
    public int Dim { get; } = dim;

    /// <summary>The size of every value, or 0 where sizes vary and the two forms differ.</summary>
    public abstract int FixedSizeBytes { get; }

    /// <summary>Checks a user's value and packs it.</summary>
    /// <exception cref="RefusalException">
    /// The message names the field or coordinate; the caller adds whose value it is.
    /// </exception>
    public abstract byte[] Pack(PointValue value);

    /// <summary>As <see cref="Pack"/>, but the result may share the memory of <paramref name="value"/>.</summary>
    public virtual ReadOnlyMemory<byte> PackInPlace(PointValue value) => Pack(value);

    public abstract PointValue Unpack(ReadOnlySpan<byte> packed);

    public virtual byte[] Prepare(byte[] packed) => packed;

    /// <summary>
    /// The exact distance between two prepared values: finite, symmetric, and the same on every call.
    /// </summary>
    public abstract double Distance(ReadOnlySpan<byte> a, ReadOnlySpan<byte> b);

    /// <summary>The exact distance, or any number above the limit if that is quicker to show.</summary>
    public virtual double DistanceUpTo(ReadOnlySpan<byte> a, ReadOnlySpan<byte> b, double limit) => Distance(a, b);

    /// <summary><see cref="Distance"/>, while later values are fetched from memory.</summary>
    internal virtual double DistanceFetching(ReadOnlySpan<byte> a, ReadOnlySpan<byte> b, in Lookahead later)
    {
        later.FetchAll();
        return Distance(a, b);
    }
}
