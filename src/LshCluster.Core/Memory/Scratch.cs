using System.Buffers;

namespace LshCluster.Core.Memory;

/// <summary>Uninitialised memory borrowed from the shared pool for one scope.</summary>
internal readonly ref struct Scratch<T>
{
    private readonly T[] array;

    public Scratch(int length)
    {
        array = ArrayPool<T>.Shared.Rent(length);
        Span = array.AsSpan(0, length);
    }

    public Span<T> Span { get; }

    public void Dispose() => ArrayPool<T>.Shared.Return(array);
}
