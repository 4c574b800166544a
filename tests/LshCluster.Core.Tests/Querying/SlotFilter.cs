using LshCluster.Core.Points;

namespace LshCluster.Core.Tests.Querying;

internal sealed class SlotFilter(Func<int, bool> passes) : IPointFilter
{
    public bool Passes(PointTable points, int slot) => passes(slot);
}
