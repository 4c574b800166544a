using System.Numerics.Tensors;
using LshCluster.Core.Adaptive;
using LshCluster.Core.Tests.Distances;

namespace LshCluster.Core.Tests.Adaptive;

public class CellsTests
{
    private const int Width = 128;

    private readonly Random random = new(1);

    [Theory]
    [InlineData(0)]
    [InlineData(3)]
    [InlineData(300)]
    public void The_nearest_cell_is_exact_however_far_apart_the_clusters_are(float apart)
    {
        float[][] clusters = [.. Enumerable.Range(0, 5).Select(_ => random.Normals(Width))];
        float[] Draw(int count) =>
            [
                .. Enumerable
                    .Range(0, count)
                    .SelectMany(_ =>
                        clusters[random.Next(5)].Zip(random.Normals(Width), (centre, noise) => (apart * centre) + noise)
                    ),
            ];
        var cells = new Cells(Draw(300), Width);
        float[] rows = Draw(100);

        var nearest = cells.Nearest(rows);

        Assert.All(rows.Chunk(Width), (row, at) =>
            Assert.Equal(1, nearest[at].Score / Squared(cells, row).Min(), 1e-4)
        );
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Two_levels_find_nearly_all_of_the_nearest_cells_and_in_the_end_every_cell_once(bool byProduct)
    {
        float[][] sheet = [.. random.Normals(Width * 10).Chunk(10)];
        float[] Draw(int count) =>
            [
                .. random
                    .Normals(count * 10)
                    .Chunk(10)
                    .SelectMany(place => sheet.Select(axis => TensorPrimitives.Dot<float>(axis, place))),
            ];
        var cells = new Cells(Draw(6_000), Width);
        var order = new NearestCells();
        int found = 0;
        foreach (float[] row in Draw(50).Chunk(Width))
        {
            cells.Rank(row, [order], byProduct);
            order.Limit(cells.Count, 20, 0);
            int[] ranked = [.. Enumerable.Range(0, cells.Count).Select(rank => order[rank].Index)];
            float[] truth = byProduct
                ?
                [
                    .. cells
                        .Centres(0, cells.Count)
                        .Chunk(Width)
                        .Select(centre => -TensorPrimitives.Dot<float>(centre, row)),
                ]
                : Squared(cells, row);

            Assert.Equal(Enumerable.Range(0, cells.Count), ranked.Order());
            found += ranked[..20]
                .Intersect(Enumerable.Range(0, cells.Count).OrderBy(cell => truth[cell]).Take(10))
                .Count();
        }

        Assert.NotNull(cells.Large);
        Assert.InRange(found, 0.98 * 500, 500);
    }

    private static float[] Squared(Cells cells, float[] row) =>
        [
            .. cells
                .Centres(0, cells.Count)
                .Chunk(Width)
                .Select(centre => MathF.Pow(TensorPrimitives.Distance<float>(centre, row), 2)),
        ];
}
