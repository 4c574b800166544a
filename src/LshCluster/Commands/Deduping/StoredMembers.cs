using System.IO.Hashing;
using System.Net;
using System.Runtime.InteropServices;
using LshCluster.Client;
using LshCluster.Core.Duplicates;
using LshCluster.Core.Tables;

namespace LshCluster.Commands.Deduping;

/// <summary>
/// A copy of the points that a collection's join put into groups, for what that join cannot do: to order them by
/// <c>--prefer</c>, to check them again, and to delete only those that are still as they were copied.
/// </summary>
internal sealed class StoredMembers(ILshClient client, string name, IndexSettings settings, double within) : IDisposable
{
    private const int PagePoints = 500;
    private const int PageCoordinates = 500_000;

    private readonly List<string> ids = [];
    private readonly Dictionary<string, (int Number, UInt128 Hash)> copied = [];

    /// <summary>The values, each under the key of its number.</summary>
    public FileJoin Join { get; } = new(settings, within);

    private int PageSize => Math.Clamp(PageCoordinates / Math.Max(1, settings.Space.Dim), 1, PagePoints);

    /// <summary>Numbers the points in this order. One that is gone, or no longer passes the filter, is left out.</summary>
    public Task CopyAsync(
        IEnumerable<string> wanted,
        Preference preference,
        RowFilter? filter,
        CancellationToken cancellation
    )
    {
        return Join.AddSetAsync(ValuesAsync(), cancellation);

        async IAsyncEnumerable<List<byte[]>> ValuesAsync()
        {
            foreach (string[] page in wanted.Chunk(PageSize))
            {
                var found = await GetAsync(page, cancellation);
                List<byte[]> values = [];
                foreach (var point in page.Where(found.ContainsKey).Select(id => found[id]))
                {
                    if (filter?.Passes(point) != false)
                    {
                        copied[point.Id] = (ids.Count, HashOf(point));
                        ids.Add(point.Id);
                        preference.Add(point);
                        values.Add(settings.Space.Pack(point));
                    }
                }

                yield return values;
            }
        }
    }

    public string IdOf(string key) => ids[ComparedRows.NumberOf(key)];

    /// <summary>The keys of those that were copied.</summary>
    public string[] KeysOf(IEnumerable<string> some) =>
        [.. some.Where(copied.ContainsKey).Select(id => ComparedRows.KeyOf(copied[id].Number))];

    /// <summary>Spares a point if it or its group's first has changed or gone since it was copied.</summary>
    /// <param name="groups">Ids, the one to keep first.</param>
    /// <param name="cancellation">Stops the work between two pages.</param>
    public async Task<(long Deleted, long Spared)> DeleteAsync(string[][] groups, CancellationToken cancellation)
    {
        long deleted = 0;
        long spared = 0;
        var duplicates = groups.SelectMany(group => group.Skip(1), (group, id) => (Kept: group[0], Id: id));
        foreach (var page in duplicates.Chunk(Math.Max(1, PageSize / 2)))
        {
            var now = await GetAsync(
                [.. page.SelectMany(pair => (string[])[pair.Kept, pair.Id]).Distinct()],
                cancellation
            );
            var same = now
                .Values.Where(point => HashOf(point) == copied[point.Id].Hash)
                .Select(point => point.Id)
                .ToHashSet();
            string[] doomed =
            [
                .. page.Where(pair => same.Contains(pair.Kept) && same.Contains(pair.Id)).Select(pair => pair.Id),
            ];
            deleted += doomed.Length == 0 ? 0 : await client.DeleteAsync(name, doomed, cancellation);
            spared += page.Count(pair => now.ContainsKey(pair.Id)) - doomed.Length;
        }

        return (deleted, spared);
    }

    public void Dispose() => Join.Dispose();

    private async Task<Dictionary<string, Point>> GetAsync(string[] page, CancellationToken cancellation)
    {
        var request = new GetPointsRequest { Ids = page, Include = [HitField.Metadata, HitField.Vector] };
        try
        {
            return (await client.GetPointsAsync(name, request, cancellation)).ToDictionary(point => point.Id);
        }
        catch (LshException e) when (e.Status == HttpStatusCode.RequestEntityTooLarge && page.Length > 1)
        {
            // Long texts fill an answer before their number does.
            var first = await GetAsync(page[..(page.Length / 2)], cancellation);
            return first.Concat(await GetAsync(page[(page.Length / 2)..], cancellation)).ToDictionary();
        }
    }

    private UInt128 HashOf(Point point)
    {
        var metadata = point.Metadata is { } json ? JsonMarshal.GetRawUtf8Value(json) : [];
        return XxHash128.HashToUInt128(settings.Space.Pack(point), seed: (long)XxHash3.HashToUInt64(metadata));
    }
}
