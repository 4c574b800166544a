using System.Runtime.CompilerServices;
using LshCluster.Core.Distances;
using LshCluster.Core.Memory;
using LshCluster.Core.Points;

namespace LshCluster.Core.Scanning;

/// <summary>
/// Compares a query with points that lie anywhere in memory. Each is announced <see cref="Depth"/> steps before its
/// own, and arrives during those.
/// </summary>
internal ref struct CandidateReader : IDisposable
{
    // Below this a float32 sum of whole numbers is exact, so it equals the sum of integers.
    private const int ExactInFloats = 1 << 24;

    private readonly ReadOnlySpan<byte> query;
    private readonly Scratch<byte> scratch;

    // Both are empty unless the points are kept as bytes; the second also unless the query can be compared so.
    private readonly Span<byte> widened;
    private readonly Span<byte> queryBytes;
    private Lookahead later;

    /// <param name="usual">Other partitions may be read too, but fastest those whose values are kept as these are.</param>
    public CandidateReader(PointTable usual, ReadOnlySpan<byte> query)
    {
        this.query = query;
        var bytes = usual.ByteVectors;
        if (bytes is not null)
        {
            scratch = new Scratch<byte>(query.Length + bytes.SizeBytes + Prefetch.LineBytes);
            var aligned = Prefetch.FromLineStart(scratch.Span);
            widened = aligned[..query.Length];
            var narrow = aligned.Slice(query.Length, bytes.SizeBytes);
            bool isDirect =
                ByteVector.ComparesDirectly && usual.Space is EuclideanSpace && ByteVector.TryNarrow(query, narrow);
            queryBytes = isDirect ? narrow : [];
        }

        later = new Lookahead(bytes?.SizeBytes ?? usual.Space.FixedSizeBytes, query);
    }

    public readonly int Depth => later.Depth;

    /// <summary>Begins a step.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Announce(PointTable points, int slot) =>
        later.Add(points.ByteVectors is { } bytes ? bytes.At(slot) : points.Fetch(slot));

    /// <summary>Begins a step in which nothing is to be fetched.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AnnounceNone() => later.Add([]);

    /// <summary>Ends a step.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly double DistanceTo(PointTable points, int slot)
    {
        if (widened.IsEmpty || points.ByteVectors is not { } bytes)
        {
            return points.Space.DistanceFetching(query, points.Value(slot), later);
        }

        var stored = bytes.At(slot);
        if (
            !queryBytes.IsEmpty
            && ByteVector.SquaredDistance(queryBytes, stored, later) is < ExactInFloats and var squared
        )
        {
            return Math.Sqrt(squared);
        }

        ByteVector.Widen(stored, widened, later);
        return points.Space.Distance(query, widened);
    }

    /// <summary>Ends a step that has no point to compare.</summary>
    public readonly void Skip() => later.FetchAll();

    public readonly void Dispose()
    {
        if (!widened.IsEmpty)
        {
            scratch.Dispose();
        }
    }
}
