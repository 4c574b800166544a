using System.Runtime.CompilerServices;
using LshCluster.Core.Distances;
using LshCluster.Core.Points;

namespace LshCluster.Core.Querying;

/// <summary>
/// Compares a query with points that lie anywhere in memory. Each is announced <see cref="Depth"/> steps before its
/// own, and arrives during those.
/// </summary>
internal ref struct CandidateReader : IDisposable
{
    // Below this a float32 sum of whole numbers is exact, so it equals the sum of integers.
    private const int ExactInFloats = 1 << 24;

    private readonly PointTable points;
    private readonly ReadOnlySpan<byte> query;
    private readonly ValueArena? bytes;
    private readonly Scratch<byte> scratch;
    private readonly Span<byte> widened;

    // Empty unless the query can be compared as bytes.
    private readonly Span<byte> queryBytes;
    private Lookahead later;

    public CandidateReader(PointTable points, ReadOnlySpan<byte> query)
    {
        this.points = points;
        this.query = query;
        bytes = points.ByteVectors;
        if (bytes is not null)
        {
            scratch = new Scratch<byte>(query.Length + bytes.SizeBytes + Prefetch.LineBytes);
            var aligned = Prefetch.FromLineStart(scratch.Span);
            widened = aligned[..query.Length];
            var narrow = aligned.Slice(query.Length, bytes.SizeBytes);
            bool isDirect =
                ByteVector.ComparesDirectly && points.Space is EuclideanSpace && ByteVector.TryNarrow(query, narrow);
            queryBytes = isDirect ? narrow : [];
        }

        later = new Lookahead(bytes?.SizeBytes ?? points.Space.FixedSizeBytes, query);
    }

    public readonly int Depth => later.Depth;

    /// <summary>Begins a step.</summary>
    /// <param name="slot">Negative if nothing is to be fetched.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Announce(int slot) =>
        later.Add(
            slot < 0 ? []
            : bytes is null ? points.Fetch(slot)
            : bytes.At(slot)
        );

    /// <summary>Ends a step.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly double DistanceTo(int slot)
    {
        if (bytes is null)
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
        if (bytes is not null)
        {
            scratch.Dispose();
        }
    }
}
