using System.Runtime.InteropServices;
using Parquet;
using Parquet.Data;
using Parquet.Schema;

namespace LshCluster.Formats.Binary;

/// <summary>
/// One leaf column of one row group, walked row by row. A repetition level of 0 begins a row, and only an entry
/// at the full definition level has a value; a lower level is a null, an empty list or a missing one.
/// </summary>
internal abstract class ParquetColumn : IDisposable
{
    public static ParquetColumn Read(ParquetRowGroupReader group, DataField field)
    {
        RawColumnData data = group.ReadRawColumnDataBaseAsync(field).AsTask().GetAwaiter().GetResult();
        Type typed = typeof(ParquetColumn<>).MakeGenericType(data.GetType().GenericTypeArguments);
        return (ParquetColumn)Activator.CreateInstance(typed, field, data, (int)group.GetMetadata(field)!.MetaData!.NumValues)!;
    }

    /// <summary>The next row's value, an array of them, or null.</summary>
    public abstract object? Next();

    /// <summary>Writes the whole column again, with the rows that <paramref name="keeps"/> picks by their number in the group.</summary>
    public abstract void Copy(ParquetRowGroupWriter group, Func<long, bool> keeps);

    public abstract void Dispose();
}

internal sealed class ParquetColumn<T>(DataField field, RawColumnData<T> data, int entries) : ParquetColumn
    where T : struct
{
    private int entry;
    private int value;

    public override object? Next()
    {
        (int from, int firstValue) = (entry, value);
        Advance();
        ReadOnlySpan<T> values = data.Values[firstValue..value];
        if (field.MaxRepetitionLevel == 0)
        {
            return values.IsEmpty ? null : Plain(values[0]);
        }

        int emptyLevel = field.MaxDefinitionLevel - (field.IsNullable ? 2 : 1);
        if (values.IsEmpty && entry - from == 1 && data.DefinitionLevels[from] <= emptyLevel)
        {
            return data.DefinitionLevels[from] == emptyLevel ? Array.Empty<object>() : null;
        }

        if (values.Length == entry - from && (typeof(T) == typeof(float) || typeof(T) == typeof(double)))
        {
            return values.ToArray();
        }

        object?[] items = new object?[entry - from];
        for (int i = 0, taken = 0; i < items.Length; i++)
        {
            items[i] = data.DefinitionLevels[from + i] == field.MaxDefinitionLevel ? Plain(values[taken++]) : null;
        }

        return items;
    }

    public override void Copy(ParquetRowGroupWriter group, Func<long, bool> keeps)
    {
        List<T> values = [];
        List<int> definitions = [], repetitions = [];
        for (long row = 0; entry < entries; row++)
        {
            (int from, int firstValue) = (entry, value);
            Advance();
            if (keeps(row))
            {
                values.AddRange(data.Values[firstValue..value]);
                definitions.AddRange(field.MaxDefinitionLevel > 0 ? data.DefinitionLevels[from..entry] : []);
                repetitions.AddRange(field.MaxRepetitionLevel > 0 ? data.RepetitionLevels[from..entry] : []);
            }
        }

        group.WriteAllPartsAsync<T>(field, values.ToArray(), Levels(definitions), Levels(repetitions), default).GetAwaiter().GetResult();

        static ReadOnlyMemory<int>? Levels(List<int> levels) => levels.Count == 0 ? default(ReadOnlyMemory<int>?) : levels.ToArray();
    }

    public override void Dispose() => data.Dispose();

    private object Plain(T item) => item switch
    {
        ReadOnlyMemory<char> text => text.ToString(),
        ReadOnlyMemory<byte> { Length: 2 } half when field.SchemaElement?.TypeLength == 2 => (float)MemoryMarshal.Read<Half>(half.Span),
        ReadOnlyMemory<byte> bytes => Convert.ToBase64String(bytes.Span),
        _ => item,
    };

    private void Advance()
    {
        int from = entry++;
        if (field.MaxRepetitionLevel > 0)
        {
            entry = data.RepetitionLevels[entry..entries].IndexOf(0) is >= 0 and var length ? entry + length : entries;
        }

        value += field.MaxDefinitionLevel == 0 ? 1 : data.DefinitionLevels[from..entry].Count(field.MaxDefinitionLevel);
    }
}
