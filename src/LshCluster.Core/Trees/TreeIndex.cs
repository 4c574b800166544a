using LshCluster.Client;
using LshCluster.Core.Indexing;
using LshCluster.Core.Points;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Trees;

/// <summary>A KD-tree, an oct-tree or a Voronoi diagram.</summary>
internal sealed class TreeIndex(IndexKind kind) : IndexType(kind)
{
    public override IFieldIndex CreateExact(IndexSettings settings, PointTable points) =>
        new SpatialIndex(points, Kind);
}
