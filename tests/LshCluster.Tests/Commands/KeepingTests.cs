using System.Net;
using System.Text.Json;
using LshCluster.Client;
using LshCluster.Commands.Deduping;
using LshCluster.Core;
using LshCluster.Core.Planning;
using LshCluster.Tests.Gateway;

namespace LshCluster.Tests.Commands;

/// <summary>Which rows <c>dedupe</c> keeps: <c>--no-chains</c>, <c>--prefer</c> and <c>--delete</c>.</summary>
[Collection(ServedNode.Shared)]
public sealed class KeepingTests(ServedNode gateway) : IDisposable
{
    private static readonly CollectionSettings Plane = new() { Dim = 2, Index = IndexKind.Scan };

    private readonly Shell lsh = new(gateway.Url);

    public void Dispose() => lsh.Dispose();

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Rows_that_only_a_chain_removes_are_counted_and_no_chains_keeps_a_row_near_each(bool onGateway)
    {
        var rows = Enumerable.Range(0, 19).Select(i => $"{10 * i},{double.CosPi(i / 18.0)},{double.SinPi(i / 18.0)}\n");
        lsh.Write("arc.csv", "id,x,y\n" + string.Concat(rows));
        string call =
            "dedupe --from arc.csv --metric cosine --similarity 0.98 --keep out.csv"
            + (onGateway ? $" --url {gateway.Url}" : "");

        (await lsh.SucceedsAsync(call)).Saying("18 removed", "17 removed rows have no kept row", "--no-chains");

        var safe = await lsh.SucceedsAsync(call + " --no-chains");
        Assert.DoesNotContain("note:", safe.Saying("9 groups, 9 removed").Errors);
        Assert.Equal(Enumerable.Range(0, 10).Select(i => $"{20 * i}"), KeptIds());
    }

    [Theory]
    [InlineData("--prefer longest", "b a c")]
    [InlineData("--prefer -height --no-chains", "c a b")]
    public async Task The_preferred_row_of_a_file_is_kept_and_printed_first(string flags, string printed)
    {
        lsh.Write("t.csv", "id,text,height\na,one two three,\nb,one   two   three,10\nc,One two three,9\n");
        var run = await lsh.SucceedsAsync($"dedupe --from t.csv --similarity 1 --keep out.csv {flags}");
        Assert.Equal(printed.Split(' '), run.Column("id"));
        Assert.Equal([printed[..1]], KeptIds());
    }

    [Theory]
    [InlineData("a.b", "9 10 null", "1 0 2")]
    [InlineData("-A.B", "null 10 9 9", "2 3 1 0")]
    [InlineData("a.b", "9007199254740992 9007199254740993 \"11\"", "1 0 2")]
    [InlineData("a.b", "\"2024-01-02T03:00:00+02:00\" \"2024-01-02T02:00:00Z\" \"2024-01-02\"", "1 0 2")]
    public void A_field_orders_numbers_and_dates_by_their_value_and_a_row_without_it_last(
        string flag,
        string values,
        string order
    ) => Assert.Equal(order.Split(' '), order.Split(' ').Order().Order(Preferring(flag, values)));

    [Theory]
    [InlineData("a.b", "1 \"n/a\"", "cannot be compared")]
    [InlineData("a.b", "\"02/01/2024\"", "Write dates as")]
    [InlineData("a.b", "[1]", "has no order")]
    [InlineData("score", "1", "none of the rows has a value in the field 'score'. Give one of a,")]
    [InlineData("longest", "1", "is for texts")]
    public void A_preference_that_orders_nothing_is_refused(string flag, string values, string cause) =>
        Assert.Contains(
            cause,
            Assert.Throws<RefusalException>(() => Preferring(flag, values).Report("the rows")).Message
        );

    [Fact]
    public async Task Delete_leaves_the_preferred_points_and_a_second_run_finds_nothing()
    {
        string name = await gateway.CreateAsync(Plane, [.. Enumerable.Range(0, 6).Select(x => At($"p{x}", x))]);
        string call = $"dedupe {name} --within 1 --prefer x --delete";

        var run = await lsh.SucceedsAsync(call);

        Assert.Equal(["p1", "p0", "p3", "p2", "p5", "p4"], run.Saying("3 groups, 3 deleted").Column("id"));
        Assert.Equal(["p1", "p3", "p5"], await StoredIdsAsync(name));
        (await lsh.SucceedsAsync(call)).Saying("0 groups, 0 deleted");
    }

    [Fact]
    public async Task Delete_spares_a_point_if_it_or_its_kept_point_changed_meanwhile()
    {
        string[] ids = ["a", "a-moved", "a-edited", "a-same", "b", "b-copy", "c", "c-copy"];
        string name = await gateway.CreateAsync(Plane, [.. ids.Select(id => At(id, id[0]))]);
        using var members = new StoredMembers(gateway.Client, name, SettingsRules.Resolve(Plane), within: 0);
        await members.CopyAsync(ids, new Preference(null), filter: null, CancellationToken.None);
        await gateway.Client.UpsertAsync(
            name,
            [
                At("a-moved", 'a') with
                {
                    Vector = new float[] { 0, 0 },
                },
                At("a-edited", 'a') with
                {
                    Metadata = null,
                },
                At("b", 0),
            ]
        );
        await gateway.Client.DeleteAsync(name, ["c"]);

        var result = await members.DeleteAsync([ids[..4], ids[4..6], ids[6..]], CancellationToken.None);

        Assert.Equal((1, 4), result);
        Assert.Equal(["a", "a-edited", "a-moved", "b", "b-copy", "c-copy"], await StoredIdsAsync(name));
    }

    [Fact]
    public async Task The_gateway_takes_points_in_the_order_of_their_ids_and_refuses_pairs_without_chains()
    {
        string name = await gateway.CreateAsync(Plane, [.. Enumerable.Range(0, 5).Select(x => At($"p{x}", x))]);
        Assert.Equal(
            ["p0", "p1", "p2", "p3"],
            (await lsh.SucceedsAsync($"dedupe {name} --within 1 --no-chains")).Saying("2 groups").Column("id")
        );

        var request = new DuplicatesRequest
        {
            Within = 1,
            Chains = false,
            Pairs = true,
        };
        var refusal = await Assert.ThrowsAsync<LshException>(async () =>
            await gateway.Client.DuplicatesAsync(name, request).ToListAsync()
        );
        Assert.Equal(HttpStatusCode.BadRequest, refusal.Status);
        Assert.Contains("'chains'", refusal.Message);
    }

    private static Point At(string id, int x) =>
        new()
        {
            Id = id,
            Vector = new float[] { x, 0 },
            Metadata = JsonSerializer.SerializeToElement(new { x }),
        };

    private static Preference Preferring(string flag, string values)
    {
        var preference = new Preference(flag);
        foreach (string value in values.Split(' '))
        {
            preference.Add(At("p", 0) with { Metadata = JsonElement.Parse($$$"""{"a": {"b": {{{value}}}}}""") });
        }

        return preference;
    }

    private IEnumerable<string> KeptIds() =>
        File.ReadLines(lsh.File("out.csv")).Skip(1).Select(row => row.Split(',')[0]);

    private async Task<IEnumerable<string>> StoredIdsAsync(string name) =>
        (await gateway.Client.ListPointsAsync(name)).Points.Select(point => point.Id);
}
