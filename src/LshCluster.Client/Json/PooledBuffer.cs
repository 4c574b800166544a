using System.Buffers;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;

namespace LshCluster.Client.Json;

/// <summary>One contiguous body in pooled memory, which JSON is read from and written to fastest.</summary>
internal sealed class PooledBuffer(int capacity = 16 << 10) : IBufferWriter<byte>, IDisposable
{
    // The shared pool keeps an array of each size for every thread, which for large bodies is much of a small heap.
    private const int MostSharedBytes = 1 << 20;
    private static readonly ArrayPool<byte> Large = ArrayPool<byte>.Create(8 * MostSharedBytes, maxArraysPerBucket: 2);

    private byte[] bytes = Rent(capacity);

    public int Length { get; private set; }

    public ReadOnlyMemory<byte> Written => bytes.AsMemory(0, Length);

    /// <summary>The body of a request.</summary>
    public static PooledBuffer Of<T>(T request)
    {
        var body = new PooledBuffer();
        body.WriteJson(request, LshJson.Client.TypeOf<T>());
        return body;
    }

    public void WriteJson<T>(T value, JsonTypeInfo<T> type)
    {
        using var writer = new Utf8JsonWriter(this, LshJson.Writing);
        JsonSerializer.Serialize(writer, value, type);
    }

    public void Clear() => Length = 0;

    public void Advance(int count) => Length += count;

    public Span<byte> GetSpan(int sizeHint = 0) => GetMemory(sizeHint).Span;

    public Memory<byte> GetMemory(int sizeHint = 0)
    {
        int needed = checked(Length + Math.Max(sizeHint, 1));
        if (needed > bytes.Length)
        {
            byte[] larger = Rent(Math.Max(needed, (int)Math.Min(2L * bytes.Length, Array.MaxLength)));
            Written.CopyTo(larger);
            PoolFor(bytes.Length).Return(bytes);
            bytes = larger;
        }

        return bytes.AsMemory(Length);
    }

    public void Dispose()
    {
        PoolFor(bytes.Length).Return(bytes);
        bytes = [];
        Length = 0;
    }

    private static byte[] Rent(int length) => PoolFor(length).Rent(length);

    private static ArrayPool<byte> PoolFor(int length) => length <= MostSharedBytes ? ArrayPool<byte>.Shared : Large;
}
