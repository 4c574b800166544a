using System.Globalization;
using System.Text;
using LshCluster.Client;
using LshCluster.Client.Json;
using LshCluster.Core;
using LshCluster.Node.Requests;

namespace LshCluster.Tests.Gateway;

public sealed class RequestJsonTests
{
    private static readonly (string Json, Func<byte[], object> Read)[] Samples =
    [
        (
            """
            {"points": [{"id": 17, "vector": [1, -2.5e3], "metadata": {"a": [1, {"b": "\u00e9"}]}},
             {"vector": "AACAPw==", "id": "é"}, {"id": "t", "tokens": ["a", "b"]}]}
            """,
            Read<UpsertRequest>
        ),
        (
            """
            {"queries": [{"id": "a", "k": 5, "exact": true, "include": ["vector"], "filter": {"n": {"$in": [1,
             null]}}}, {"text": "a b", "within": 0.5}, {"hex": "0f"}]}
            """,
            Read<BatchRequest>
        ),
        (
            """
            {"metric": "lp", "p": 1.5, "dim": 3, "index": "classic", "family": "pstable", "seed": 12345678901,
             "reduce": "jl"}
            """,
            Read<CollectionSettings>
        ),
        ("""{"ids": ["a", 912345678901234567]}""", Read<DeleteRequest>),
        ("""{"min": [0, 0], "max": "AACAP\/AAAD8="}""", Read<BoxRequest>),
        ("""{"similarity": 0.8, "pairs": true}""", Read<DuplicatesRequest>),
    ];

    private static readonly string[] Splinters =
    [
        "null",
        "{}",
        "[]",
        "[null]",
        "\"\"",
        "true",
        "1e999",
        "-0",
        "99999999999999999999",
        "NaN",
        "-Infinity",
        "\\ud800",
        "\\u0000",
        "\"id\":",
        ",",
        "\"",
        "=",
        "\n",
        new('[', 100),
    ];

    [Theory]
    [InlineData("""{"points": [{"id": "a", "vectors": [1]}]}""", "points[0] (id 'a') has the unknown field 'vectors'")]
    [InlineData(
        """{"points": [{"id": "a"}, {"vector": [1, "x"], "id": "b"}]}""",
        "points[1].vector[1] (id 'b') must be a number"
    )]
    [InlineData("""{"points": [{"id": "a", "vector": [1, NaN]}]}""", "points[0].vector[1] (id 'a') holds NaN")]
    [InlineData("""{"points": [{"id": "a", "vector": [-Infinity]}]}""", "points[0].vector[0] (id 'a') holds Infinity")]
    [InlineData("""{"points": [{"id": "a", "vector": [null]}]}""", "points[0].vector[0] (id 'a') is null")]
    [InlineData(
        """{"points": [{"id": "a", "vector": "AAA="}]}""",
        "points[0].vector (id 'a') is a string, but not padded base64"
    )]
    [InlineData("""{"points": [{"id": "a", "metadata": [1]}]}""", "points[0].metadata (id 'a') must be an object")]
    [InlineData(
        """{"points": [{"id": "a", "tokens": ["x", null]}]}""",
        "points[0].tokens[1] (id 'a') must be a string"
    )]
    [InlineData(
        """{"points": [{"id": "a", "text": "\ud800"}]}""",
        "points[0].text (id 'a') holds half of a surrogate pair"
    )]
    [InlineData("""{"points": [{"id": "a", "id": "b"}]}""", "has the field 'id' twice")]
    [InlineData("""{"points": [{"id": true}]}""", "points[0].id must be a string or a number")]
    [InlineData("""{"points": [{"vector": [1]}]}""", "points[0] lacks the field 'id'")]
    [InlineData("""{"points": [null]}""", "points[0] must be an object")]
    [InlineData("""{"points": {}}""", "points must be an array")]
    [InlineData("""{"points": null}""", "points must be an array")]
    [InlineData("""{"points": []} x""", "is not valid JSON at line 1, byte 16")]
    [InlineData("[]", "The body must be an object")]
    [InlineData("", "The body lacks the field 'points'")]
    public void A_wrong_upsert_is_refused_by_its_field_and_id(string json, string message) =>
        Assert.Contains(
            message,
            Assert.Throws<RefusalException>(() => Read<UpsertRequest>(Encoding.UTF8.GetBytes(json))).Message
        );

    [Theory]
    [InlineData("""{"metric": "euclid"}""", "metric must be one of l2, cosine")]
    [InlineData("""{"metric": 1}""", "metric must be one of l2, cosine")]
    [InlineData("""{"dim": 2.5}""", "dim must be a whole number")]
    [InlineData("""{"dim": "3"}""", "dim must be a whole number")]
    [InlineData("""{"Dim": 3}""", "unknown field 'Dim'; the fields are metric, dim")]
    public void A_wrong_setting_is_refused_with_what_would_work(string json, string message) =>
        Assert.Contains(
            message,
            Assert.Throws<RefusalException>(() => Read<CollectionSettings>(Encoding.UTF8.GetBytes(json))).Message
        );

    [Fact]
    public void Numeric_ids_are_taken_digit_for_digit() =>
        Assert.Equal(
            ["912345678901234567", "912345678901234568", "1.50"],
            RequestJson.Read<DeleteRequest>("""{"ids": [912345678901234567, 912345678901234568, 1.50]}"""u8).Ids
        );

    [Theory]
    [InlineData("{\"queries\": [{\"vector\": [", "0,", "0]}]}")]
    [InlineData("{\"queries\": [{\"vector\": \"", "AAAA", "\"}]}")]
    [InlineData("{\"queries\": [", "{},", "{}]}")]
    public void A_body_far_past_a_limit_is_refused_before_much_is_allocated(string start, string item, string end)
    {
        byte[] body = Encoding.UTF8.GetBytes(start + string.Concat(Enumerable.Repeat(item, 5_000_000)) + end);
        long before = GC.GetAllocatedBytesForCurrentThread();

        var refusal = Assert.Throws<RefusalException>(() => Read<BatchRequest>(body));

        Assert.Equal(Refusal.TooLarge, refusal.Reason);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 8 << 20);
    }

    /// <summary>
    /// FUZZ_ROUNDS and FUZZ_SEED make a longer or another run, as for the readers of files. A round is 50 bodies.
    /// </summary>
    [Fact]
    public void A_mutated_body_is_read_or_refused_by_name_and_never_takes_much_memory()
    {
        var random = new Random(Variable("FUZZ_SEED", 1));
        int rounds = 50 * Variable("FUZZ_ROUNDS", 400);
        int read = 0;
        Assert.All(Samples, sample => sample.Read(Encoding.UTF8.GetBytes(sample.Json)));
        for (int round = 0; round < rounds; round++)
        {
            var sample = Samples[round % Samples.Length];
            byte[] body = Mutate(Encoding.UTF8.GetBytes(sample.Json), random);
            long before = GC.GetAllocatedBytesForCurrentThread();

            var failure = Record.Exception(() => sample.Read(body));

            bool named =
                failure is null
                || (
                    failure is RefusalException
                    && !failure.Message.Contains("does not have the form", StringComparison.Ordinal)
                );
            Assert.True(named, $"{Encoding.UTF8.GetString(body)} gave {failure}");
            Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 4 << 20);
            read += failure is null ? 1 : 0;
        }

        Assert.InRange(read, rounds / 100, rounds / 2);
    }

    private static int Variable(string name, int otherwise) =>
        int.TryParse(Environment.GetEnvironmentVariable(name), CultureInfo.InvariantCulture, out int value)
            ? value
            : otherwise;

    private static object Read<T>(byte[] body) => RequestJson.Read<T>(body)!;

    private static byte[] Mutate(byte[] body, Random random)
    {
        for (int edits = random.Next(1, 4); edits > 0; edits--)
        {
            int start = random.Next(body.Length + 1);
            int end = Math.Min(body.Length, start + random.Next(8));
            if (random.Next(2) == 0)
            {
                // A whole value, so that the result is often still JSON and gets further.
                start = body.AsSpan(0, start).LastIndexOfAny(":[,"u8) + 1;
                end = start + Math.Max(0, body.AsSpan(start).IndexOfAny(",]}"u8));
            }

            byte[] middle = random.Next(5) switch
            {
                0 => [],
                1 => [(byte)random.Next(256)],
                2 => [.. body.Skip(random.Next(body.Length + 1)).Take(random.Next(30))],
                _ => Encoding.UTF8.GetBytes(Splinters[random.Next(Splinters.Length)]),
            };
            body = [.. body[..start], .. middle, .. body[end..]];
        }

        return body;
    }
}
