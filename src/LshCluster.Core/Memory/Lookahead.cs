using System.Runtime.CompilerServices;

namespace LshCluster.Core.Memory;

/// <summary>
/// The next four values that will be compared, of each of which a quarter is fetched during one comparison. Memory
/// delivers four places side by side about a fifth faster than one after the other. The addresses serve only as hints
/// to the cache, so nothing is pinned. The default fetches nothing.
/// </summary>
internal unsafe struct Lookahead
{
    private const int Values = 4;

    // Shorter values, and those whose size varies, are fetched whole.
    private const int LeastQuarterBytes = 2 * Prefetch.LineBytes;

    // Short values must be asked for sooner, to have this much more on its way.
    private const int LeadBytes = 1024;

    private readonly int quarterBytes;
    private byte* first;
    private byte* second;
    private byte* third;
    private byte* fourth;

    /// <param name="query">It is in the cache, and stands in for the values that have not come yet.</param>
    public Lookahead(int valueBytes, ReadOnlySpan<byte> query)
    {
        quarterBytes = valueBytes / Values >= LeastQuarterBytes ? valueBytes / Values : 0;
        Depth =
            quarterBytes > 0
                ? Values + (LeadBytes / valueBytes)
                : Prefetch.BytesAhead / Math.Max(valueBytes, Values * Prefetch.LineBytes);
        first = second = third = fourth = AddressOf(query);
    }

    /// <summary>How many comparisons before its own a value is to be added.</summary>
    public int Depth { get; }

    public readonly bool IsFetching => quarterBytes > 0;

    /// <summary>Moves on by one comparison.</summary>
    /// <param name="value">The one that comes <see cref="Depth"/> later; empty if there is none.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(ReadOnlySpan<byte> value)
    {
        if (!IsFetching)
        {
            Prefetch.Start(value);
            return;
        }

        // Without a value, the start of the oldest is asked for again, which costs nothing.
        byte* newest = value.IsEmpty ? first - ((Values - 1) * quarterBytes) : AddressOf(value);
        first = second + quarterBytes;
        second = third + quarterBytes;
        third = fourth + quarterBytes;
        fourth = newest;
    }

    /// <summary>Fetches this comparison's quarters, where there is nothing to compute meanwhile.</summary>
    public readonly void FetchAll()
    {
        for (int at = 0; at < quarterBytes; at += Prefetch.LineBytes)
        {
            Prefetch.Line(first + at);
            Prefetch.Line(second + at);
            Prefetch.Line(third + at);
            Prefetch.Line(fourth + at);
        }
    }

    /// <summary>For a kernel's own copy: fetches one line, of each quarter in turn.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void FetchLine()
    {
        byte* next = first + Prefetch.LineBytes;
        Prefetch.Line(first);
        first = second;
        second = third;
        third = fourth;
        fourth = next;
    }

    /// <summary>For a kernel's own copy: fetches the lines that its whole steps left over.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly void FetchRest()
    {
        if (quarterBytes % Prefetch.LineBytes != 0)
        {
            Prefetch.Line(first);
            Prefetch.Line(second);
            Prefetch.Line(third);
            Prefetch.Line(fourth);
        }
    }

    private static byte* AddressOf(ReadOnlySpan<byte> value) =>
        value.IsEmpty ? null : (byte*)Unsafe.AsPointer(in value[0]);
}
