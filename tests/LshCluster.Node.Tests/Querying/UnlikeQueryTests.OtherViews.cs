using LshCluster.Client;
using static LshCluster.Node.Tests.TestNode;

namespace LshCluster.Node.Tests.Querying;

// Queries that are another view of what the points describe.
public sealed partial class UnlikeQueryTests
{
    [Fact]
    public async Task Embeddings_are_found_across_the_gap_between_two_modalities()
    {
        var meanings = new Mixture(40, 24, seed: 41);
        var ofPictures = new Mixture(1, 16, seed: 42);
        var ofCaptions = new Mixture(1, 16, seed: 43);
        float[] Embed(Mixture modality) => Mixture.Add(meanings.Draw(), modality.Draw(), 0.5);
        await using var node = await WithAsync(
            Cosine,
            Points(Enumerable.Range(0, 30_000).Select(_ => Embed(ofPictures)))
        );

        float[][] captions = [.. Enumerable.Range(0, Queries).Select(_ => Embed(ofCaptions))];
        await CheckAsync(node, Requests(captions, 1));
        await CheckAsync(node, Requests(captions, 10));
    }

    [Fact]
    public async Task Counts_of_words_are_found_from_short_texts_scaled_to_their_length()
    {
        const int Length = 240;
        var random = new Random(44);
        int[][] topics =
        [
            .. Enumerable.Range(0, 60).Select(_ => Enumerable.Range(0, 24).Select(_ => random.Next(128)).ToArray()),
        ];
        float[] Counts(int words)
        {
            var counts = new float[128];
            int[][] own = random.GetItems(topics, 3);
            for (int word = 0; word < words; word++)
            {
                counts[own[word % 3][(int)(24 * Math.Pow(random.NextDouble(), 2))]] += Length / words;
            }

            return counts;
        }

        await using var node = await WithAsync(
            Cosine with
            {
                Metric = Metric.L2,
                Partitions = 2,
            },
            Points(Enumerable.Range(0, 30_000).Select(_ => Counts(Length)))
        );
        await CheckAsync(node, Requests(Enumerable.Range(0, Queries).Select(_ => Counts(Length / 8)), 10));
    }

    [Fact]
    public async Task Records_with_heavy_tails_are_found_from_ones_whose_missing_fields_are_zero()
    {
        var random = new Random(49);
        var factors = new Mixture(25, 14, seed: 50);
        float[] Record() => Array.ConvertAll(factors.Draw(), value => MathF.Sinh(value / 2));
        await using var node = await WithAsync(
            Cosine with
            {
                Metric = Metric.L2,
            },
            Points(Enumerable.Range(0, 30_000).Select(_ => Record()))
        );

        float[][] incomplete =
        [
            .. Enumerable
                .Range(0, Queries)
                .Select(_ => Array.ConvertAll(Record(), value => random.Next(3) == 0 ? 0 : value)),
        ];
        await CheckAsync(node, Requests(incomplete, 1));
        await CheckAsync(node, Requests(incomplete, 10));
    }

    [Fact]
    public async Task Sparse_activations_are_found_from_denser_ones()
    {
        var inputs = new Mixture(30, 20, seed: 62);
        float[] Activations(float bias) => Array.ConvertAll(inputs.Draw(), value => Math.Max(0.001f, value + bias));

        await CheckKindAsync(Metric.Cosine, () => Activations(-1.5f), () => Activations(0.5f));
    }
}
