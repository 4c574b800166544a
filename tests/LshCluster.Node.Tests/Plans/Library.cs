using System.Text.Json;
using LshCluster.Client;
using LshCluster.Testing;

namespace LshCluster.Node.Tests.Plans;

/// <summary>A point as the brute-force model knows it.</summary>
public sealed record Passage(string Id, float[] Vector, string? Book, int[] Tags, int Year, string Text)
{
    public Point ToPoint() =>
        new()
        {
            Id = Id,
            Vector = Vector,
            Metadata = JsonSerializer.SerializeToElement(
                new
                {
                    of = new { book = Book },
                    tags = Tags,
                    year = Year,
                    text = Text,
                }
            ),
        };
}

/// <summary>Seeded passages on four partitions, some of them replaced and some deleted.</summary>
public sealed class Library : IAsyncLifetime
{
    public List<Passage> Live { get; } = [];

    internal TestNode Node { get; private set; } = null!;

    public static JsonElement Json(string text) => JsonElement.Parse(text.Replace('\'', '"'));

    // Whole coordinates make every distance exact, and give ties.
    public static float[] VectorFrom(Random random) => [.. Enumerable.Range(0, 3).Select(_ => (float)random.Next(40))];

    public static double Distance(float[] a, float[] b) => a.Zip(b, (x, y) => (double)Math.Abs(x - y)).Sum();

    public List<Passage> Nearest(float[] query, Func<Passage, bool>? passes = null) =>
        [
            .. Live.Where(passes ?? (_ => true))
                .OrderBy(passage => Distance(passage.Vector, query))
                .ThenBy(passage => passage.Id, StringComparer.Ordinal),
        ];

    public async Task InitializeAsync()
    {
        var random = new Random(1);
        Passage[] first = [.. Enumerable.Range(0, 900).Select(row => Draw($"p{row}", random))];
        Passage[] replaced = [.. first[..100].Select(old => Draw(old.Id, random))];
        var settings = new CollectionSettings
        {
            Dim = 3,
            Metric = Metric.L1,
            Partitions = 4,
            Keywords = ["text"],
        };
        Node = await TestNode.WithAsync(settings, first.Select(passage => passage.ToPoint()));
        await Node.ImportAsync(replaced.Select(passage => passage.ToPoint()));
        await Node.Api.DeleteAsync(TestNode.Name, [.. first[700..].Select(passage => passage.Id)]);
        Live.AddRange([.. replaced, .. first[100..700]]);
    }

    public async Task DisposeAsync() => await Node.DisposeAsync();

    // One book fills half of the space, so that no search of a fixed length would get past it.
    private static Passage Draw(string id, Random random)
    {
        float[] vector = VectorFrom(random);
        string? book =
            vector[0] < 20 ? "the \"long\" one"
            : random.Next(10) == 0 ? null
            : $"b{random.Next(60)}";
        int[] tags = [.. Enumerable.Range(0, random.Next(4)).Select(_ => random.Next(-5, 25))];
        return new Passage(id, vector, book, tags, random.Next(2000, 2010), Bm25Model.Text(random));
    }
}

[CollectionDefinition(nameof(Library))]
public sealed class LibraryDefinition : ICollectionFixture<Library>;
