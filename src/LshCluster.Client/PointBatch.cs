using System.Buffers;
using LshCluster.Client.Json;

namespace LshCluster.Client;

/// <summary>The body of one upsert of a bulk load, written as the points arrive so that none of them is kept.</summary>
internal sealed class PointBatch : IDisposable
{
    private const int MaxPoints = 10_000;
    private const int MaxBytes = 4_000_000;

    private readonly PooledBuffer body = new();

    public int Count { get; private set; }

    public bool IsFull => Count >= MaxPoints || body.Length >= MaxBytes;

    public void Add(Point point)
    {
        body.Write(Count++ == 0 ? "{\"points\":["u8 : ","u8);
        body.WriteJson(point, LshJson.Client.Point);
    }

    public PooledBuffer Close()
    {
        body.Write("]}"u8);
        return body;
    }

    public void Dispose() => body.Dispose();
}
