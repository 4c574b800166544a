using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace LshCluster.Core.Memory;

/// <summary>Hints to the cache. They never fault, and do nothing where .NET has no such instruction.</summary>
internal static unsafe class Prefetch
{
    public const int LineBytes = 64;

    /// <summary>About what a core can have on its way from memory.</summary>
    public const int BytesAhead = 4096;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Line(void* address)
    {
        if (Sse.IsSupported)
        {
            Sse.Prefetch0(address);
        }
    }

    /// <summary>Into the second-level cache, which can wait for more lines at once than the first.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Lines(ReadOnlySpan<byte> bytes)
    {
        fixed (byte* start = bytes)
        {
            for (int at = 0; Sse.IsSupported && at < bytes.Length; at += LineBytes)
            {
                Sse.Prefetch1(start + at);
            }
        }
    }

    /// <summary>Into the first-level cache, for a few lines that are read next.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Near(ReadOnlySpan<byte> bytes)
    {
        fixed (byte* start = bytes)
        {
            for (int at = 0; at < bytes.Length; at += LineBytes)
            {
                Line(start + at);
            }
        }
    }

    public static void Start(ReadOnlySpan<byte> bytes) => Lines(bytes[..Math.Min(bytes.Length, BytesAhead)]);

    /// <summary>The part that begins at a cache line, unless the collector moves it. Loads that cross lines are slower.</summary>
    public static Span<byte> FromLineStart(Span<byte> bytes) =>
        bytes[(int)(-(nint)Unsafe.AsPointer(ref bytes[0]) & (LineBytes - 1))..];
}
