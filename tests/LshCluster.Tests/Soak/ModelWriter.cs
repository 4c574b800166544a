using System.Globalization;
using System.Net;
using System.Text.Json;
using LshCluster.Client;

namespace LshCluster.Tests.Soak;

/// <summary>
/// The only writer of one collection, and the model of what that holds. It sends each write until it is acknowledged
/// and then reads back what it changed; after a restart it compares everything.
/// </summary>
internal sealed class ModelWriter(CollectionPlan plan, SoakedNode node, SoakRecord record, Random random)
{
    private const int RequestBytes = 4 << 20;

    private readonly Dictionary<string, ModelPoint> model = [];
    private int comparedEpoch;

    private LshClient Client => node.Client;

    private string Name => plan.Name;

    private int PointsPerRequest => Math.Min(5_000, RequestBytes / ((4 * plan.Dim) + plan.TextLength));

    public async Task FillAsync()
    {
        var settings = new CollectionSettings
        {
            Dim = plan.Dim,
            Metric = Metric.L2,
            Seed = 1,
        };
        await record.InsistAsync(CallKind.Write, $"create {Name}", () => Client.CreateAsync(Name, settings));
        foreach (int[] ids in Enumerable.Range(0, plan.Ids).Chunk(PointsPerRequest))
        {
            await UpsertAsync(ids);
        }

        comparedEpoch = node.Epoch;
    }

    public async Task StepAsync()
    {
        if (node.Epoch != comparedEpoch)
        {
            await CompareAllAsync();
        }

        int group = random.Next(ModelPoint.Groups);
        await (
            random.Next(100) switch
            {
                < 10 when plan.IsDropped => ReplaceAsync(emptyFirst: random.Next(2) == 0),
                < 50 => UpsertAsync(Draw(PointsPerRequest)),
                < 60 => DeleteAsync(),
                < 68 => DeleteMatchingAsync(new { group, @fixed = false }, point =>
                    point.Group == group && !point.IsFixed
                ),
                < 80 => EditAsync(),
                < 92 => EditMatchingAsync("a group", new { group }, point => point.Group == group),
                _ => EditMatchingAsync("all", new { }, _ => true),
            }
        );
    }

    public async Task CompareAllAsync()
    {
        comparedEpoch = node.Epoch;
        var request = new ListPointsRequest
        {
            Limit = PointsPerRequest,
            Include = [HitField.Metadata, HitField.Vector],
        };
        List<string> stored = [];
        do
        {
            var page = await ReadAsync("list", () => Client.ListMatchingAsync(Name, request));
            Compare(page.Points);
            stored.AddRange(page.Points.Select(point => point.Id));
            request = request with { After = page.Next };
        } while (request.After is not null);

        Assert.Equal(model.Keys.Order(StringComparer.Ordinal), stored);
    }

    private static string IdOf(int number) => number.ToString(CultureInfo.InvariantCulture);

    private static JsonElement Json(object value) => JsonSerializer.SerializeToElement(value);

    /// <summary>Up to so many of the ids that are not fixed.</summary>
    private int[] Draw(int most) =>
        [.. Enumerable.Range(0, 1 + random.Next(most)).Select(_ => random.Next(plan.FixedIds, plan.Ids)).Distinct()];

    private string[] Passing(Func<ModelPoint, bool> passes) =>
        [.. model.Where(pair => passes(pair.Value)).Select(pair => pair.Key)];

    private async Task UpsertAsync(int[] numbers)
    {
        foreach (int number in numbers)
        {
            model[IdOf(number)] =
                number < plan.FixedIds
                    ? CollectionPlan.FixedPoint(number)
                    : new ModelPoint(random.Next(plan.Ids, int.MaxValue), Tag: 0, IsFixed: false);
        }

        string[] ids = Array.ConvertAll(numbers, IdOf);
        var points = Array.ConvertAll(ids, id => model[id].ToPoint(id, plan));
        await WriteAsync("upsert", ids, () => Client.UpsertAsync(Name, points), withVectors: true);
    }

    private Task DeleteAsync()
    {
        string[] ids = Array.ConvertAll(Draw(PointsPerRequest / 4), IdOf);
        return WriteAsync("delete by id", Array.FindAll(ids, model.Remove), () => Client.DeleteAsync(Name, ids));
    }

    private Task DeleteMatchingAsync(object filter, Func<ModelPoint, bool> passes) =>
        WriteAsync("delete by filter", Array.FindAll(Passing(passes), model.Remove), () =>
            Client.DeleteMatchingAsync(Name, Json(filter))
        );

    private Task EditAsync()
    {
        string[] ids = Array.ConvertAll(Draw(PointsPerRequest), IdOf);
        return TagAsync("edit by id", Array.FindAll(ids, model.ContainsKey), new MetadataRequest { Ids = ids });
    }

    private Task EditMatchingAsync(string which, object filter, Func<ModelPoint, bool> passes) =>
        TagAsync($"edit {which}", Passing(passes), new MetadataRequest { Filter = Json(filter) });

    private Task TagAsync(string what, string[] changed, MetadataRequest selection)
    {
        int tag = random.Next();
        foreach (string id in changed)
        {
            model[id] = model[id] with { Tag = tag };
        }

        return WriteAsync(what, changed, () =>
            Client.ChangeMetadataAsync(Name, selection with { Set = Json(new { tag }) })
        );
    }

    private async Task ReplaceAsync(bool emptyFirst)
    {
        if (emptyFirst)
        {
            await DeleteMatchingAsync(new { @fixed = false }, _ => true);
        }

        await record.InsistAsync(CallKind.Write, $"drop {Name}", DropAsync);
        model.Clear();
        await FillAsync();
    }

    private async Task<bool> DropAsync()
    {
        try
        {
            await Client.DropAsync(Name);
            return true;
        }
        catch (LshException e) when (e.Status == HttpStatusCode.NotFound && node.Epoch != comparedEpoch)
        {
            // The node was killed between the drop and its answer.
            return false;
        }
    }

    /// <param name="changed">The ids that it changes, as the model already has.</param>
    private async Task WriteAsync(string what, string[] changed, Func<Task<int>> write, bool withVectors = false)
    {
        var (count, isFirstAttempt) = await record.InsistAsync(CallKind.Write, $"{what} in {Name}", write);
        Assert.True(count == changed.Length || !isFirstAttempt, $"{what} in {Name}: {count}, not {changed.Length}.");

        HitField[] include = withVectors ? [HitField.Metadata, HitField.Vector] : [HitField.Metadata];
        foreach (string[] ids in changed.Chunk(PointsPerRequest))
        {
            var found = await ReadAsync("get", () =>
                Client.GetPointsAsync(Name, new() { Ids = ids, Include = include })
            );
            Assert.Equal(ids.Where(model.ContainsKey), found.Select(point => point.Id));
            Compare(found);
        }

        Assert.Equal(model.Count, await ReadAsync("count", () => Client.CountAsync(Name)));
    }

    private async Task<T> ReadAsync<T>(string what, Func<Task<T>> read) =>
        (await record.InsistAsync(CallKind.Heavy, $"{what} in {Name}", read)).Answer;

    private void Compare(IEnumerable<Point> stored)
    {
        foreach (var point in stored)
        {
            var found = plan.Recognize(point, point.Metadata);
            Assert.Equal((Name, point.Id, model.GetValueOrDefault(point.Id)), (Name, point.Id, found));
        }
    }
}
