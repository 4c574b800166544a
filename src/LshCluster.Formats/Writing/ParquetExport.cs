using LshCluster.Client;
using Parquet;
using Parquet.Schema;

namespace LshCluster.Formats.Writing;

/// <summary>The columns are <c>id</c>; <c>vector</c>, or <c>text</c> and <c>tokens</c>; and <c>metadata</c> as JSON text.</summary>
internal static class ParquetExport
{
    private const int GroupBytes = 8 << 20;

    public static async Task WriteAsync(Stream stream, bool sets, IAsyncEnumerable<Point> points)
    {
        Field[] value = sets ? [new DataField<string>("text"), new ListField("tokens", new DataField<string>("element"))] : [new ListField("vector", new DataField<float>("element"))];
        var schema = new ParquetSchema([new DataField<string>("id"), .. value, new DataField<string>("metadata")]);
        await using ParquetWriter writer = await ParquetWriter.CreateAsync(schema, stream);
        List<Point> group = [];
        long bytes = 0;
        await foreach (Point point in points)
        {
            group.Add(point);
            if ((bytes += PointSize.Bytes(point)) >= GroupBytes)
            {
                await WriteGroupAsync(writer, schema.DataFields, group);
                group.Clear();
                bytes = 0;
            }
        }

        if (group.Count > 0)
        {
            await WriteGroupAsync(writer, schema.DataFields, group);
        }
    }

    private static async Task WriteGroupAsync(ParquetWriter writer, DataField[] fields, List<Point> points)
    {
        using ParquetRowGroupWriter group = writer.CreateRowGroup();
        await group.WriteAsync(fields[0], points.ConvertAll(point => (string?)point.Id));
        if (fields is [_, var text, var tokens, _])
        {
            await group.WriteAsync(text, points.ConvertAll(point => point.Text));
            await WriteListsAsync(group, tokens, points.Select(point => point.Tokens?.Select(token => token.AsMemory()).ToArray()));
        }
        else
        {
            await WriteListsAsync(group, fields[1], points.Select(point => point.Vector?.ToArray()));
        }

        await group.WriteAsync(fields[^1], points.ConvertAll(point => point.Metadata?.GetRawText()));
    }

    private static Task WriteListsAsync<T>(ParquetRowGroupWriter group, DataField field, IEnumerable<T[]?> lists)
        where T : struct
    {
        List<T> values = [];
        List<int> definitions = [], repetitions = [];
        foreach (T[]? list in lists)
        {
            // Definition level 0 is a missing list and 1 an empty one.
            int entries = Math.Max(1, list?.Length ?? 0);
            values.AddRange(list ?? []);
            definitions.AddRange(Enumerable.Repeat(list is null ? 0 : list.Length == 0 ? 1 : field.MaxDefinitionLevel, entries));
            repetitions.Add(0);
            repetitions.AddRange(Enumerable.Repeat(1, entries - 1));
        }

        return group.WriteAllPartsAsync<T>(field, values.ToArray(), definitions.ToArray(), repetitions.ToArray(), default);
    }
}
