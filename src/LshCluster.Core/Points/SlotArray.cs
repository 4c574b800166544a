using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using LshCluster.Core.Memory;

namespace LshCluster.Core.Points;

/// <summary>
/// An item for each slot, in pages that are made when first written. So growing copies nothing, and slots that keep
/// the default take no memory. One thread writes; any may read.
/// </summary>
public sealed class SlotArray<T>
{
    private const int Shift = 10;
    private const int PageSlots = 1 << Shift;

    private T?[]?[] pages = [];
    private int pageCount;

    public long SizeBytes => (long)pageCount * PageSlots * Unsafe.SizeOf<T>();

    public T? this[int slot]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => PageOf(slot) is { } page ? ItemIn(page, slot) : default;
        set
        {
            if (EqualityComparer<T>.Default.Equals(value, this[slot]))
            {
                return;
            }

            if (slot >> Shift >= pages.Length)
            {
                var longer = new T?[]?[2 * (slot >> Shift) + 1];
                pages.CopyTo(longer, 0);
                Volatile.Write(ref pages, longer);
            }

            pageCount += pages[slot >> Shift] is null ? 1 : 0;
            var page = pages[slot >> Shift] ??= new T?[PageSlots];

            // Whoever sees the item must also see what was written before it.
            Volatile.WriteBarrier();
            page[slot & (PageSlots - 1)] = value;
        }
    }

    /// <summary>Drops the pages that hold only the default.</summary>
    public void Trim()
    {
        foreach (ref var page in pages.AsSpan())
        {
            if (page?.AsSpan().ContainsAnyExcept(default(T)) == false)
            {
                page = null;
                pageCount--;
            }
        }
    }

    public SlotArray<T> Copy() =>
        new() { pages = Array.ConvertAll(pages, page => page?.ToArray()), pageCount = pageCount };

    public unsafe void Prefetch(int slot)
    {
        if (PageOf(slot) is { } page)
        {
            Memory.Prefetch.Line(Unsafe.AsPointer(ref ItemIn(page, slot)));
        }
    }

    // Checking the page's bounds would read its length, which is one more cache miss.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ref T? ItemIn(T?[] page, int slot) =>
        ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(page), slot & (PageSlots - 1));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private T?[]? PageOf(int slot)
    {
        var all = Volatile.Read(ref pages);
        return (uint)(slot >> Shift) < (uint)all.Length ? all[slot >> Shift] : null;
    }
}
