namespace LshCluster.Core.Points;

/// <summary>A test on a stored point. Safe to call from any thread.</summary>
public interface IPointFilter
{
    bool Passes(PointTable points, int slot);
}
