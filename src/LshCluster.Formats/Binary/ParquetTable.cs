using System.Text.Json;
using System.Text.Json.Serialization;
using LshCluster.Core;
using LshCluster.Formats.Tables;
using LshCluster.Formats.Writing;
using Parquet;
using Parquet.Schema;

namespace LshCluster.Formats.Binary;

/// <summary>A Parquet file, one row group in memory at a time. A struct becomes a JSON object.</summary>
internal sealed class ParquetTable : Table
{
    /// <summary>A value and its two levels, and as much again while a page is decoded.</summary>
    private const int BytesPerEntry = 24;

    private static readonly JsonSerializerOptions Structs = new() { NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals };

    private readonly ParquetReader reader;
    private readonly DataField[] leaves;
    private readonly Dictionary<DataField, ParquetColumn> columns = new(ReferenceEqualityComparer.Instance);
    private int nextGroup;
    private long leftInGroup;
    private long next;

    private ParquetTable(ParquetReader reader)
    {
        this.reader = reader;
        leaves = reader.Schema.GetDataFields();
        Names = [.. reader.Schema.Fields.Select(field => field.Name)];
        Rows = reader.RowGroups.Sum(group => group.RowCount);
    }

    public override string Description => "Parquet";

    public override long? Rows { get; }

    public static ParquetTable Open(InputFile file) =>
        Faults.InLibrary("Parquet", () => new ParquetTable(ParquetReader.CreateAsync(file.OpenSeekable()).GetAwaiter().GetResult()));

    public override Row? Next() => Faults.InLibrary("Parquet", () =>
    {
        while (leftInGroup <= 0)
        {
            if (nextGroup == reader.RowGroupCount)
            {
                return null;
            }

            leftInGroup = Load(nextGroup++);
        }

        leftInGroup--;
        return new Row(new Place(next++), [.. reader.Schema.Fields.Select(field => Value(field) switch
        {
            Dictionary<string, object?> members => Cell.Of(JsonSerializer.SerializeToElement(members, Structs)),
            var value => Cell.Of(value),
        })]);
    });

    public override void CopyWithout(Removal removal, string output) => AtomicFile.Write(output, stream =>
    {
        ParquetWriter writer = ParquetWriter.CreateAsync(reader.Schema, stream).GetAwaiter().GetResult();
        long first = 0;
        for (int i = 0; i < reader.RowGroupCount; i++)
        {
            long count = Load(i);
            if (Enumerable.Range(0, (int)count).Any(row => removal.Keeps(first + row)))
            {
                using ParquetRowGroupWriter group = writer.CreateRowGroup();
                Array.ForEach(leaves, leaf => columns[leaf].Copy(group, row => removal.Keeps(first + row)));
            }

            first += count;
        }

        writer.DisposeAsync().AsTask().GetAwaiter().GetResult();
    });

    public override void Dispose()
    {
        Unload();
        reader.DisposeAsync().AsTask().GetAwaiter().GetResult();
        base.Dispose();
    }

    private object? Value(Field field) => field switch
    {
        DataField leaf => columns[leaf].Next(),
        ListField list => Value(list.Item),
        MapField map => (Value(map.Key), Value(map.Value)) is (Array keys, Array items)
            ? keys.Cast<object>().Zip(items.Cast<object?>()).ToDictionary(pair => $"{pair.First}", pair => pair.Second)
            : null,
        _ => ((StructField)field).Fields.ToDictionary(member => member.Name, Value),
    };

    private long Load(int index)
    {
        Unload();
        ParquetRowGroupReader group = reader.OpenRowGroupReader(index);
        double bytes = leaves.Select(leaf => group.GetMetadata(leaf)!.MetaData!).Sum(chunk => ((double)chunk.NumValues * BytesPerEntry) + chunk.TotalUncompressedSize);
        if (bytes > GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 2)
        {
            throw RefusalException.TooLarge($"row group {index} would take {bytes / (1 << 20):N0} MiB to read, over the limit of half the memory. Save the file with a smaller row_group_size.");
        }

        foreach (DataField leaf in group.RowCount > 0 ? leaves : [])
        {
            columns[leaf] = ParquetColumn.Read(group, leaf);
        }

        return group.RowCount;
    }

    private void Unload()
    {
        foreach (ParquetColumn column in columns.Values)
        {
            column.Dispose();
        }

        columns.Clear();
    }
}
