using LshCluster.Client;
using static LshCluster.Node.Tests.TestNode;

namespace LshCluster.Node.Tests.Querying;

// Kinds of data that no constant of the rule was chosen on. If one is ever used for that, add another.
public sealed partial class UnlikeQueryTests
{
    [Fact]
    public async Task Spectra_are_found_from_ones_with_a_sloping_baseline()
    {
        var random = new Random(61);
        float[] Spectrum(double slope)
        {
            double[] peaks = [.. Enumerable.Range(0, 4).Select(_ => 128 * random.NextDouble())];
            return
            [
                .. Enumerable
                    .Range(0, 128)
                    .Select(at =>
                        (float)((slope * at / 128) + peaks.Sum(peak => Math.Exp(-Math.Pow((at - peak) / 5, 2))))
                    ),
            ];
        }

        await CheckKindAsync(Metric.L2, () => Spectrum(0), () => Spectrum(random.NextDouble()));
    }

    [Fact]
    public async Task Shares_of_a_whole_are_found_from_flatter_ones()
    {
        var scores = new Mixture(40, 16, seed: 68);
        float[] Shares(float sharpness)
        {
            float[] weights = Array.ConvertAll(scores.Draw(), score => MathF.Exp(sharpness * score));
            float sum = weights.Sum();
            return Array.ConvertAll(weights, weight => weight / sum);
        }

        await CheckKindAsync(Metric.L2, () => Shares(1), () => Shares(0.4f));
    }

    [Fact]
    public async Task Analogies_are_answered()
    {
        var words = new Mixture(200, 24, seed: 63);

        await CheckKindAsync(Metric.Cosine, words.Draw, () =>
            Mixture.Add(Mixture.Add(words.Draw(), words.Draw(), -1), words.Draw())
        );
    }

    [Fact]
    public async Task Rounded_columns_in_different_units_are_found_from_beyond_their_range()
    {
        var random = new Random(64);
        var rows = new Mixture(15, 18, seed: 65);
        double[] units = [.. Enumerable.Range(0, 128).Select(_ => Math.Pow(10, 3 * random.NextDouble()))];
        float[] Row(double stretch) =>
            [.. rows.Draw().Zip(units, (value, unit) => (float)(unit * (7 + Math.Round(stretch * value))))];

        await CheckKindAsync(Metric.L2, () => Row(1), () => Row(2));
    }

    [Fact]
    public async Task Items_of_unequal_popularity_are_found_from_likes_less_dislikes()
    {
        var random = new Random(66);
        var items = new Mixture(60, 20, seed: 67);
        float[] Item() => Mixture.Add(new float[128], items.Draw(), Math.Exp(random.NextDouble()));

        await CheckKindAsync(Metric.Dot, Item, () => Mixture.Add(Item(), Item(), -0.7));
    }

    private async Task CheckKindAsync(Metric metric, Func<float[]> point, Func<float[]> query)
    {
        await using var node = await WithAsync(
            Cosine with
            {
                Metric = metric,
            },
            Points(Enumerable.Range(0, 20_000).Select(_ => point()))
        );
        float[][] queries = [.. Enumerable.Range(0, Queries).Select(_ => query())];
        await CheckAsync(node, Requests(queries, 1));
        await CheckAsync(node, Requests(queries, 10));
    }
}
