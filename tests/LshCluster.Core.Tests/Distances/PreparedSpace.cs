using LshCluster.Client;
using LshCluster.Core.Distances;

namespace LshCluster.Core.Tests.Distances;

/// <summary>Lets a table take values that are prepared already.</summary>
internal sealed class PreparedSpace(Space inner) : Space(inner.Metric, inner.Dim)
{
    public override int FixedSizeBytes => inner.FixedSizeBytes;

    public override byte[] Pack(PointValue value) => inner.Prepare(inner.Pack(value));

    public override PointValue Unpack(ReadOnlySpan<byte> packed) => throw new NotSupportedException();

    public override double Distance(ReadOnlySpan<byte> a, ReadOnlySpan<byte> b) => inner.Distance(a, b);
}
