using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using LshCluster.Client;
using LshCluster.Core.Filters;
using LshCluster.Core.Points;
using LshCluster.Core.Tests.Distances;

namespace LshCluster.Core.Tests.Filters;

public class FilterTests
{
    private static readonly string[] Scalars =
    [
        "null",
        "true",
        "false",
        "0",
        "-1",
        "1",
        "1.0",
        "2.5",
        "9007199254740992",
        "9007199254740993",
        "-9007199254740993",
        "-9007199254740992",
        "912345678901234567",
        "9.12345678901234568e17",
        "\"\"",
        "\"1\"",
        "\"a\"",
        "\"\\u0061\"",
        "\"a\\u0000\"",
        "\"2024-01-02\"",
        "\"2024-01-10\"",
        "\"\\u00e9\"",
    ];

    private readonly Random random = new(1);

    [Fact]
    public void Filters_agree_with_a_plain_reference()
    {
        string?[] documents = [null, .. Enumerable.Range(0, 150).Select(_ => RandomObject(2))];
        var points = TableOf(documents);
        var index = new MetadataIndex(points);
        JsonNode?[] parsed = [.. documents.Select(document => document is null ? null : JsonNode.Parse(document))];
        int passed = 0;
        for (int i = 0; i < 1000; i++)
        {
            string json = RandomFilter(2);
            var passing = index.Select(Filter.Parse(Encoding.UTF8.GetBytes(json)));
            var tree = JsonNode.Parse(json)!;
            for (int slot = 0; slot < documents.Length; slot++)
            {
                bool expected = Holds(tree, parsed[slot]);
                Assert.True(expected == passing.Contains(slot), $"{json} on {documents[slot]}");
                passed += expected ? 1 : 0;
            }
        }

        Assert.InRange(passed, 30_000, 120_000);
    }

    [Theory]
    [InlineData("{}", "{}", true)]
    [InlineData("{'a.b':1}", "{'a.b':1}", true)]
    [InlineData("{'a':{'$gt':1,'$lt':3}}", "{'a':3}", false)]
    [InlineData("{'a':1,'b':2}", "{'a':1}", false)]
    [InlineData("{'a':{'$lt':1e40}}", "{'a':9999999999999999999999999999999999999999}", true)]
    [InlineData("{'a':{'$gt':1e400}}", "{'a':1e401}", true)]
    [InlineData("{'b':1}", "{'a':'\\ud800','b':1}", true)]
    public void Corner_cases_have_their_documented_meaning(string filter, string metadata, bool passes) =>
        Assert.Equal(passes, Passes(filter, metadata.Replace('\'', '"')));

    [Theory]
    [InlineData("[]", "JSON object")]
    [InlineData("{'a':1} x", "not valid JSON")]
    [InlineData("{'a':", "not valid JSON")]
    [InlineData("", "not valid JSON")]
    [InlineData("{'a':{'$regex':'x'}}", "unknown operator $regex")]
    [InlineData("{'$gt':1}", "$gt cannot stand here")]
    [InlineData("{'a':{'$in':1}}", "$in on 'a' takes an array")]
    [InlineData("{'a':{'$lt':true}}", "$lt on 'a'")]
    [InlineData("{'a':{'$exists':1}}", "$exists on 'a'")]
    [InlineData("{'a':[1]}", "use $in")]
    [InlineData("{'a':{'b':1}}", "'a.b'")]
    [InlineData("{'a':{}}", "no operator")]
    [InlineData("{'$or':[]}", "$or takes")]
    [InlineData("{'$and':[1]}", "$and takes")]
    [InlineData("{'$not':1}", "$not takes")]
    public void A_bad_filter_is_refused_with_its_cause(string filter, string message) =>
        Assert.Contains(message, Values.Refusal(() => Parse(filter)));

    [Fact]
    public void Nesting_is_limited()
    {
        static string Nested(int levels) =>
            string.Concat(Enumerable.Repeat("{'$not':", levels - 1)) + "{}" + new string('}', levels - 1);
        Assert.False(Passes(Nested(Limits.Nesting), "{}"));
        Assert.Contains("nested more than 32", Values.Refusal(() => Parse(Nested(Limits.Nesting + 1))));
    }

    [Theory]
    [InlineData(3)]
    [InlineData(400)]
    public void The_index_agrees_with_the_reference_while_points_are_replaced_and_their_slots_recycled(int mostPuts)
    {
        var points = TableOf([.. Enumerable.Range(0, 1500).Select(_ => RandomObject(1))]);
        var index = new MetadataIndex(points);
        string[] repeated = [RandomFilter(1), RandomFilter(1), """{"a":{"$gte":0,"$lt":2.5}}"""];
        var parsed = new Dictionary<byte[], JsonNode?>();
        for (int step = 0; step < 120; step++)
        {
            for (int put = random.Next(mostPuts); put > 0; put--)
            {
                points.Put($"{random.Next(1600)}", new byte[4], Encoding.UTF8.GetBytes(RandomObject(1)));
                points.Remove($"{random.Next(6000)}");
                if (points.TryFind($"{random.Next(1600)}", out int edited))
                {
                    points.Edit(edited, Encoding.UTF8.GetBytes(RandomObject(1)));
                }
            }

            points.Recycle(points.TakeUnswept());
            string json = step % 2 == 0 ? Pick(repeated) : RandomFilter(1);
            var tree = JsonNode.Parse(json)!;
            using var view = points.OpenView();
            int[] expected = [.. view.Slots().Where(slot => Holds(tree, Document(points.Metadata(slot)!)))];
            Assert.Equal(expected, index.Select(Filter.Parse(Encoding.UTF8.GetBytes(json))).In(view));
        }

        JsonNode? Document(byte[] json) =>
            parsed.TryGetValue(json, out var node) ? node : parsed[json] = JsonNode.Parse(json);
    }

    [Fact]
    public void Rare_values_and_narrow_ranges_are_selected_right_while_points_are_replaced()
    {
        string Day() => $$"""{"day":{{random.Next(200)}}}""";
        var points = TableOf([.. Enumerable.Range(0, 3000).Select(_ => Day())]);
        var index = new MetadataIndex(points);
        for (int step = 0; step < 300; step++)
        {
            for (int put = random.Next(-3, 4); put > 0; put--)
            {
                points.Put($"{random.Next(3100)}", new byte[4], Encoding.UTF8.GetBytes(Day()));
                points.Remove($"{random.Next(9000)}");
            }

            points.Recycle(points.TakeUnswept());
            int day = random.Next(-2, 202);
            var filter = Parse(
                step % 2 == 0 ? $"{{'day':{day}}}" : $"{{'day':{{'$gte':{day},'$lt':{day + random.Next(-1, 5)}}}}}"
            );
            using var view = points.OpenView();
            int[] expected = [.. view.Slots().Where(slot => filter.Passes(points, slot))];
            var selected = index.Select(filter);
            Assert.Equal(expected, selected.In(view));
            Assert.Equal(expected, view.Slots().Where(selected.Contains));
        }
    }

    [Theory]
    [InlineData("{'day':{'$gte':10,'$lt':13}}", 10, 3)]
    [InlineData("{'day':{'$gt':13,'$lt':10}}", 0, 0)]
    [InlineData("{'$and':[{'day':{'$gt':96}},{'day':{'$gt':3,'$lte':97}}]}", 97, 1)]
    public void The_ends_of_a_range_are_joined_on_a_field_without_arrays(string filter, int firstDay, int days)
    {
        var points = TableOf([.. Enumerable.Range(0, 1000).Select(row => $"{{\"day\":{row / 10}}}")]);
        using var view = points.OpenView();
        Assert.Equal(
            Enumerable.Range(10 * firstDay, 10 * days),
            new MetadataIndex(points).Select(Parse(filter)).In(view)
        );
    }

    [Fact]
    public void A_field_is_indexed_at_its_first_use_counted_in_memory_and_not_read_again()
    {
        var points = TableOf([.. Enumerable.Range(0, 10_000).Select(row => $"{{\"tenant\":\"tenant-{row % 100}\"}}")]);
        var index = new MetadataIndex(points);
        Assert.False(Turn.TryBriefly(() => index.Select(Parse("{'tenant':'tenant-1'}"))));
        Assert.Equal(0, index.SizeBytes);

        index.Select(Parse("{'tenant':'tenant-1'}"));
        Assert.InRange(index.SizeBytes, 4 * points.Count, 8 * points.Count);

        // Damage that any further reading of the JSON would trip over.
        Assert.All(Enumerable.Range(0, points.Count), slot => Array.Clear(points.Metadata(slot)!));
        Assert.Equal(100, index.Select(Parse("{'tenant':'tenant-2'}")).Count);
    }

    [Fact]
    public void A_view_is_filtered_by_the_metadata_that_it_had_when_it_was_opened()
    {
        var points = TableOf("{\"a\":1}", "{\"a\":2}");
        var index = new MetadataIndex(points);
        using var view = points.OpenView();
        points.Edit(0, "{\"a\":2}"u8);
        points.Edit(1, "{\"a\":1}"u8);

        Assert.Equal([0], index.Select(Parse("{'a':1}"), view).In(view));
        Assert.Equal([1], index.Select(Parse("{'a':1}")).In(view));
    }

    [Fact]
    public void A_field_whose_index_does_not_fit_is_filtered_without_one()
    {
        var points = TableOf([.. Enumerable.Range(0, 1_000).Select(row => $"{{\"text\":\"{row:D1000}\"}}")]);
        var index = new MetadataIndex(points, roomBytes: () => 100_000);

        Assert.Equal(1, index.Select(Parse("{'text':{'$contains':'0999'}}")).Count);
        Assert.InRange(index.SizeBytes, 0, 1_000);
    }

    // Once by the indexes, and once as a point that came after they were made.
    private static bool Passes(string filter, string metadata)
    {
        var points = TableOf(metadata);
        var index = new MetadataIndex(points);
        bool indexed = index.Select(Parse(filter)).Contains(0);
        int later = points.Put("later", new byte[4], Encoding.UTF8.GetBytes(metadata));
        Assert.Equal(indexed, index.Select(Parse(filter)).Contains(later));
        return indexed;
    }

    private static Filter Parse(string singleQuoted) =>
        Filter.Parse(Encoding.UTF8.GetBytes(singleQuoted.Replace('\'', '"')));

    private static PointTable TableOf(params string?[] documents)
    {
        var points = new PointTable(Values.SpaceOf(Metric.L2, 1));
        foreach (var (i, document) in documents.Index())
        {
            points.Put($"{i}", new byte[4], Encoding.UTF8.GetBytes(document ?? ""));
        }

        return points;
    }

    private static bool Holds(JsonNode filter, JsonNode? document) =>
        filter
            .AsObject()
            .All(member =>
                member.Key switch
                {
                    "$and" => member.Value!.AsArray().All(part => Holds(part!, document)),
                    "$or" => member.Value!.AsArray().Any(part => Holds(part!, document)),
                    "$not" => !Holds(member.Value!, document),
                    _ => Holds(
                        member.Value is JsonObject
                            ? member.Value
                            : new JsonObject { ["$eq"] = member.Value?.DeepClone() },
                        [.. Find(document, member.Key.Split('.'))]
                    ),
                }
            );

    private static bool Holds(JsonNode operators, List<JsonNode?> found)
    {
        bool Has(JsonNode? value) =>
            value is null ? found.Count == 0 || found.Contains(null) : found.Exists(node => Compare(node, value) == 0);
        return operators
            .AsObject()
            .All(test =>
                test.Key switch
                {
                    "$eq" => Has(test.Value),
                    "$ne" => !Has(test.Value),
                    "$in" => test.Value!.AsArray().Any(Has),
                    "$nin" => !test.Value!.AsArray().Any(Has),
                    "$gt" => found.Exists(node => Compare(node, test.Value!) > 0),
                    "$gte" => found.Exists(node => Compare(node, test.Value!) >= 0),
                    "$lt" => found.Exists(node => Compare(node, test.Value!) < 0),
                    "$lte" => found.Exists(node => Compare(node, test.Value!) <= 0),
                    "$exists" => (found.Count > 0) == (bool)test.Value!,
                    _ => !Holds(test.Value!, found),
                }
            );
    }

    private static int? Compare(JsonNode? a, JsonNode b) =>
        a?.GetValueKind() != b.GetValueKind()
            ? null
            : b.GetValueKind() switch
            {
                JsonValueKind.Number => ((decimal)a!).CompareTo((decimal)b),
                JsonValueKind.String => string.CompareOrdinal((string?)a, (string?)b),
                _ => 0,
            };

    private static IEnumerable<JsonNode?> Find(JsonNode? node, string[] path) =>
        (node, path) switch
        {
            (JsonArray array, _) => array
                .SelectMany(element => Find(element, path))
                .Concat(path.Length == 0 ? [array] : []),
            (_, []) => [node],
            (JsonObject members, _) when members.ContainsKey(path[0]) => Find(members[path[0]], path[1..]),
            _ => [],
        };

    private string Pick(params string[] choices) => choices[random.Next(choices.Length)];

    private string Several(int atLeast, Func<string> next) =>
        $"[{string.Join(',', Enumerable.Range(0, random.Next(atLeast, 4)).Select(_ => next()))}]";

    private string RandomObject(int depth) =>
        $"{{{string.Join(',', "ab".Where(_ => random.Next(4) > 0).Select(name => $"\"{name}\":{RandomValue(depth)}"))}}}";

    private string RandomValue(int depth) =>
        random.Next(depth == 0 ? 1 : 3) switch
        {
            0 => Pick(Scalars),
            1 => Several(0, () => RandomValue(depth - 1)),
            _ => RandomObject(depth - 1),
        };

    private string RandomFilter(int depth) =>
        random.Next(depth == 0 ? 2 : 4) switch
        {
            0 or 1 =>
                $"{{\"{Pick("a", "b", "a.b", "b.a", "a.a.b")}\":{(random.Next(5) == 0 ? Pick(Scalars) : RandomOperator())}}}",
            2 => $"{{\"{Pick("$and", "$or")}\":{Several(1, () => RandomFilter(depth - 1))}}}",
            _ => $"{{\"$not\":{RandomFilter(depth - 1)}}}",
        };

    private string RandomOperator() =>
        random.Next(6) switch
        {
            0 => $"{{\"{Pick("$eq", "$ne")}\":{Pick(Scalars)}}}",
            1 => $"{{\"{Pick("$in", "$nin")}\":{Several(0, () => Pick(Scalars))}}}",
            2 => $"{{\"$exists\":{Pick("true", "false")}}}",
            3 => $"{{\"$not\":{RandomOperator()}}}",
            _ => $"{{\"{Pick("$gt", "$gte", "$lt", "$lte")}\":{Pick(Scalars[3..])}}}",
        };
}
