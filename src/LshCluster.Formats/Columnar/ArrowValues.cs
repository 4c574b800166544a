using System.Globalization;
using System.Numerics;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using Apache.Arrow;
using Apache.Arrow.Types;

namespace LshCluster.Formats.Columnar;

/// <summary>
/// Copies a value out of an Arrow column. A list becomes an array; a struct or a map becomes a JSON object.
/// </summary>
internal sealed class ArrowValues
{
    /// <summary>Past every scale that a writer allows, so that a damaged one costs no memory.</summary>
    private const int MostDigits = 300;

    private static readonly JsonSerializerOptions Objects = new()
    {
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    };

    /// <summary>The type of a value that has no form in JSON, and was read as missing.</summary>
    public string? LeftOut { get; private set; }

    public object? At(IArrowArray column, int row) =>
        column switch
        {
            _ when column is NullArray || column.IsNull(row) => null,
            FloatArray numbers => numbers.Values[row],
            DoubleArray numbers => numbers.Values[row],
            HalfFloatArray numbers => (float)numbers.Values[row],

            // Sliced here, with bounds checked: on a damaged file the library's GetString read outside its buffer.
            StringArray texts => Encoding.UTF8.GetString(
                texts.Values[texts.ValueOffsets[row]..texts.ValueOffsets[row + 1]]
            ),
            LargeStringArray texts => Encoding.UTF8.GetString(
                texts.ValueBuffer.Span[checked((int)texts.ValueOffsets[row])..checked((int)texts.ValueOffsets[row + 1])]
            ),
            StringViewArray texts => Encoding.UTF8.GetString(texts.GetBytes(row)),
            BooleanArray truths => truths.GetValue(row),
            MapArray map => Object(
                Enumerable
                    .Range(map.ValueOffsets[row], map.GetValueLength(row))
                    .Select(i => ($"{At(map.KeyValues.Fields[0], i)}", At(map.KeyValues.Fields[1], i)))
            ),
            ListArray lists => List(lists.Values, lists.ValueOffsets[row], lists.GetValueLength(row)),
            LargeListArray lists => List(lists.Values, (int)lists.ValueOffsets[row], lists.GetValueLength(row)),
            ListViewArray lists => List(lists.Values, lists.ValueOffsets[row], lists.Sizes[row]),
            LargeListViewArray lists => List(lists.Values, (int)lists.ValueOffsets[row], (int)lists.Sizes[row]),
            FixedSizeListArray { Data.DataType: FixedSizeListType type } lists => List(
                lists.Values,
                (lists.Offset + row) * type.ListSize,
                type.ListSize
            ),
            StructArray { Data.DataType: StructType type } members => Object(
                type.Fields.Zip(members.Fields, (field, member) => (field.Name, At(member, row)))
            ),
            DictionaryArray coded => At(coded.Dictionary, Convert.ToInt32(At(coded.Indices, row), null)),
            RunEndEncodedArray runs => At(runs.Values, runs.FindPhysicalIndex(row)),
            ExtensionArray extended => At(extended.Storage, row),
            _ => Scalar(column, row) ?? LeaveOut(column),
        };

    private static object? Scalar(IArrowArray column, int row)
    {
        try
        {
            return Convertible(column, row);
        }
        catch (Exception e)
            when (e is ArgumentOutOfRangeException or OverflowException
                && column.Data.DataType is TimestampType or DateType or DurationType
            )
        {
            // Such as PostgreSQL's "infinity", which lies past the year 9999.
            return null;
        }
    }

    private static object? Convertible(IArrowArray column, int row) =>
        column switch
        {
            TimestampArray times => times.GetTimestamp(row)?.UtcDateTime,
            Date32Array days => days.GetDateOnly(row),
            Date64Array days => days.GetDateOnly(row),
            Time32Array times => times.GetTime(row),
            Time64Array times => times.GetTime(row),
            DurationArray spans => spans.GetTimeSpan(row),
            Decimal32Array numbers => numbers.GetValue(row),
            Decimal64Array numbers => numbers.GetValue(row),
            Decimal128Array numbers => Number(numbers.GetBytes(row), numbers.Scale),
            Decimal256Array numbers => Number(numbers.GetBytes(row), numbers.Scale),
            PrimitiveArray<sbyte> numbers => numbers.Values[row],
            PrimitiveArray<byte> numbers => numbers.Values[row],
            PrimitiveArray<short> numbers => numbers.Values[row],
            PrimitiveArray<ushort> numbers => numbers.Values[row],
            PrimitiveArray<int> numbers => numbers.Values[row],
            PrimitiveArray<uint> numbers => numbers.Values[row],
            PrimitiveArray<long> numbers => numbers.Values[row],
            PrimitiveArray<ulong> numbers => numbers.Values[row],
            Apache.Arrow.Arrays.FixedSizeBinaryArray bytes when bytes.GetBytes(row).Length == 16 => new Guid(
                bytes.GetBytes(row),
                bigEndian: true
            ),
            IReadOnlyList<byte[]> bytes => Convert.ToBase64String(bytes[row]),
            _ => null,
        };

    // These have more digits than a decimal holds, and the library's own text is wrong for a negative scale.
    private static JsonElement Number(ReadOnlySpan<byte> unscaled, int scale)
    {
        var value = new BigInteger(unscaled);
        int decimals = Math.Clamp(scale, 0, MostDigits);
        string digits = (BigInteger.Abs(value) * BigInteger.Pow(10, Math.Clamp(-scale, 0, MostDigits)))
            .ToString(CultureInfo.InvariantCulture)
            .PadLeft(decimals + 1, '0');
        string plain = digits.Insert(digits.Length - decimals, ".").TrimEnd('0').TrimEnd('.');
        return JsonElement.Parse(value.Sign < 0 ? "-" + plain : plain);
    }

    private object? LeaveOut(IArrowArray column)
    {
        LeftOut = column.Data.DataType.Name;
        return null;
    }

    private System.Array List(IArrowArray values, int start, int length) =>
        values switch
        {
            _ when start < 0 || length > values.Length - start => throw new FormatException(
                "A list ends past its column."
            ),
            FloatArray { NullCount: 0 } numbers => numbers.Values.Slice(start, length).ToArray(),
            DoubleArray { NullCount: 0 } numbers => numbers.Values.Slice(start, length).ToArray(),
            _ => Enumerable.Range(start, length).Select(i => At(values, i)).ToArray(),
        };

    private static JsonElement Object(IEnumerable<(string Name, object? Value)> members) =>
        JsonSerializer.SerializeToElement(members.DistinctBy(member => member.Name).ToDictionary(), Objects);
}
