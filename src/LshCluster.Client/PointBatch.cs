using System.Buffers;
using LshCluster.Client.Json;

namespace LshCluster.Client;

/// <summary>The body of one upsert of a bulk load, written as the points arrive so that none of them is kept.</summary>
internal sealed class PointBatch : IDisposable
{
    private const int MaxPoints = 10_000;
    private const int MaxBytes = 4_000_000;

    private readonly PooledBuffer _body = new();

    public int Count { get; private set; }

    public bool IsFull => Count >= MaxPoints || _body.Length >= MaxBytes;

    public void Add(Point point)
    {
        _body.Write(Count++ == 0 ? "{\"points\":["u8 : ","u8);
        _body.WriteJson(point, LshJson.Client.Point);
    }

    public PooledBuffer Close()
    {
        _body.Write("]}"u8);
        return _body;
    }

    public void Dispose() => _body.Dispose();
}
