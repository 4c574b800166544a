using System.Text;
using System.Text.Json;
using LshCluster.Client;
using LshCluster.Core.Filters;
using LshCluster.Core.Keywords;
using LshCluster.Core.Planning;
using LshCluster.Core.Points;
using LshCluster.Core.Words;
using LshCluster.Testing;

namespace LshCluster.Core.Tests.Keywords;

public sealed class KeywordIndexTests
{
    private readonly Random random = new(1);
    private readonly PointTable points = new(SettingsRules.Resolve(new CollectionSettings { Dim = 1 }).Space);
    private readonly Dictionary<string, string> texts = [];
    private readonly KeywordIndex index = new(new KeywordSettings(["t"], "none"));

    [Fact]
    public void Every_view_is_ranked_as_the_formula_says_whatever_was_written_since_and_in_any_order()
    {
        List<(PointView View, Func<KeywordReading> Reading, Dictionary<string, string> Texts)> open = [];
        for (int round = 0; round < 150; round++)
        {
            for (int writes = random.Next(10) == 0 ? 600 : random.Next(4); writes > 0; writes--)
            {
                Write(onlyAppends: round % 5 == 0);
            }

            if (round % 7 == 0)
            {
                points.Recycle(points.TakeUnswept());
            }

            var opened = points.OpenView();
            open.Add((opened, index.Open(opened), new(texts)));
            while (open.Count > random.Next(4))
            {
                var (view, reading, then) = open[random.Next(open.Count)];
                open.RemoveAll(entry => entry.View == view);
                string query = Bm25Model.Text(random);
                int k = 1 + random.Next(12);
                var found = Search(reading(), query, k)
                    .Best.Select(hit => (points.Id(hit.Slot), Math.Round(hit.Score, 9)));
                Assert.Equal(Bm25Model.Rank(then, query).Take(k), found);
                view.Dispose();
            }
        }
    }

    [Fact]
    public void A_common_word_beside_a_rare_one_brings_few_candidates()
    {
        for (int row = 0; row < 5_000; row++)
        {
            Put($"{row}", row % 100 == 0 ? "the zebra" : "the horse");
        }

        using var view = points.OpenView();
        var (best, scored) = Search(index.Open(view)(), "the zebra", k: 1);

        Assert.Equal(("0", 50), (points.Id(best[0].Slot), scored));
    }

    [Fact]
    public void An_index_that_does_not_fit_is_refused()
    {
        Put("a", "some words");
        using var view = points.OpenView();

        var refusal = Assert.Throws<RefusalException>(new KeywordIndex(index.Settings, () => 10).Open(view));

        Assert.Equal(Refusal.Full, refusal.Reason);
    }

    [Theory]
    [InlineData("english", "Restoring the server’s BACKUPS", "restore backup server")]
    [InlineData("russian", "Красивые дома", "красивый дом")]
    [InlineData("french", "Les élèves parlaient", "élève parler")]
    [InlineData("none", "Cafe\u0301 STRASSE", "café straße")]
    [InlineData("none", "我们在北京大学学习", "北京 学")]
    [InlineData("none", "東京のデータベース", "ﾃﾞｰﾀ 東京")]
    [InlineData("none", "데이터베이스를 복원", "데이터")]
    [InlineData("none", "ฉันชอบกินข้าวผัด", "ข้าว")]
    public void A_text_holds_the_terms_of_its_words_in_other_forms(string language, string text, string query)
    {
        Assert.NotEmpty(TermsOf(query, language));
        Assert.Subset(TermsOf(text, language).ToHashSet(), TermsOf(query, language).ToHashSet());
    }

    [Theory]
    [InlineData("'The quick, brown fox'", "FOX quick", true)]
    [InlineData("'The quick, brown foxes'", "fox quick", false)]
    [InlineData("['quick dog', 'lazy fox']", "fox quick", false)]
    [InlineData("['quick dog', 'lazy fox']", "fox lazy", true)]
    [InlineData("'我们在北京大学'", "北京", true)]
    [InlineData("'我们在北京大学'", "京北", false)]
    [InlineData("7", "7", false)]
    public void Match_passes_a_string_that_holds_all_the_words(string value, string words, bool passes)
    {
        int slot = points.Put("a", new byte[4], Encoding.UTF8.GetBytes($"{{'t':{value}}}".Replace('\'', '"')));
        var filter = Filter.Parse(Encoding.UTF8.GetBytes($"{{'t':{{'$match':'{words}'}}}}".Replace('\'', '"')));

        Assert.Equal(
            (passes, passes),
            (filter.Passes(points, slot), new MetadataIndex(points).Select(filter).Contains(slot))
        );
    }

    private static List<ulong> TermsOf(string text, string language = "none")
    {
        List<ulong> terms = [];
        new TermReader(language).Read(text, terms);
        return [.. terms.Distinct()];
    }

    private static ScoredSlots Search(KeywordReading reading, string query, int k) =>
        reading.Search(TermsOf(query), reading.Count(TermsOf(query)), k, null);

    private void Put(string id, string text) =>
        points.Put(id, new byte[4], JsonSerializer.SerializeToUtf8Bytes(new { t = texts[id] = text }));

    private void Write(bool onlyAppends)
    {
        string id = onlyAppends ? $"new{random.Next()}" : $"{random.Next(500)}";
        switch (onlyAppends ? 0 : random.Next(4))
        {
            case 1:
                points.Remove(id);
                texts.Remove(id);
                break;
            case 2 when points.TryFind(id, out int slot):
                points.Edit(slot, JsonSerializer.SerializeToUtf8Bytes(new { t = texts[id] = Bm25Model.Text(random) }));
                break;
            default:
                Put(id, Bm25Model.Text(random));
                break;
        }
    }
}
