using System.Buffers;
using System.Buffers.Text;
using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.RegularExpressions;
using LshCluster.Core;
using LshCluster.Formats.Streams;

namespace LshCluster.Formats.Tables;

/// <summary>Turns cells into coordinates. A refusal says what is wrong; the caller adds where.</summary>
internal static partial class Coordinates
{
    private const string Gaps = " ,;|\t\r\n";
    private static readonly SearchValues<char> GapChars = SearchValues.Create(Gaps);

    public static float Number(Cell cell, DecimalMark mark) =>
        cell.Value switch
        {
            float number => number,
            double number => (float)number,
            null or string when Numbers.TryParse(cell.Span, mark, out float number) => number,
            JsonElement when WrappedValues.Scalar(cell) is { Value: null } inner => Number(inner, mark),
            _ => throw RefusalException.BadInput(
                cell.IsEmpty ? "a coordinate is missing." : $"{ReadErrors.Quote(cell.ToString())} is not a number."
            ),
        };

    /// <summary>
    /// A list; text such as <c>[0.1, 0.2]</c> or <c>[0.1 0.2]</c>; or base64 of little-endian float32.
    /// </summary>
    public static float[] Vector(Cell cell) =>
        cell.Value switch
        {
            _ when cell.IsEmpty => throw RefusalException.BadInput("the vector is missing."),
            float[] vector => vector,
            double[] vector => Array.ConvertAll(vector, number => (float)number),
            long[] vector => Array.ConvertAll(vector, number => (float)number),
            ulong[] vector => Array.ConvertAll(vector, number => (float)number),
            JsonElement or Array when WrappedValues.Vector(cell) is { } inner => Vector(inner),
            JsonElement or Array when cell.Items().FirstOrDefault().IsList => throw RefusalException.BadInput(
                $"it holds {cell.Items().Count():N0} vectors, and a row is one point. "
                    + "Pick one by its number in the path, such as data.0.embedding, or save a row for each."
            ),
            JsonElement { ValueKind: JsonValueKind.Array } json => FromJson(json),
            Array => [.. cell.Items().Select(Item)],
            null or string => FromText(cell.Span),
            _ => [Number(cell, DecimalMark.Point)],
        };

    /// <summary>The length of a cell's vector; 0 if it holds none.</summary>
    public static int CountOrZero(Cell cell)
    {
        try
        {
            return Vector(cell).Length;
        }
        catch (RefusalException)
        {
            return 0;
        }
    }

    /// <summary>The numbers of a list that is written as text, with every digit.</summary>
    public static string[] Split(ReadOnlySpan<char> text) =>
        Unbracket(text).ToString().Split(Gaps.ToCharArray(), StringSplitOptions.RemoveEmptyEntries);

    /// <summary>Numbers in brackets, or with gaps between: two that have fractions, or else four.</summary>
    public static bool LooksLikeList(ReadOnlySpan<char> text)
    {
        ReadOnlySpan<char> inner = Unbracket(text);
        int numbers = 0;
        foreach (Range range in inner.SplitAny(GapChars))
        {
            ReadOnlySpan<char> item = inner[range];
            if (!item.IsEmpty && item is not "..." && !Numbers.LooksNumeric(item))
            {
                return false;
            }

            if (!item.IsEmpty && ++numbers == 16)
            {
                break;
            }
        }

        return numbers
            >= (
                inner.Length < text.Length ? 1
                : inner.Count('.') >= 2 ? 2
                : 4
            );
    }

    /// <summary>The first coordinate that is NaN or past the limit, or -1.</summary>
    public static int FirstBad(ReadOnlySpan<float> vector)
    {
        // Without its sign, a float orders as its bits do, and NaN lies above infinity.
        uint limit = BitConverter.SingleToUInt32Bits(Limits.Coordinate);
        ReadOnlySpan<uint> bits = MemoryMarshal.Cast<float, uint>(vector);
        int positive = bits.IndexOfAnyInRange(limit + 1, 0x7fff_ffffu);
        int negative = bits.IndexOfAnyInRange(0x8000_0001u + limit, uint.MaxValue);
        return (int)Math.Min((uint)positive, (uint)negative);
    }

    private static float Item(Cell item, int index) =>
        item.IsEmpty
            ? throw RefusalException.BadInput($"coordinate {index} is null, NaN or infinite.")
            : Number(item, DecimalMark.Point);

    private static float[] FromJson(JsonElement list)
    {
        float[] vector = new float[list.GetArrayLength()];
        int i = 0;
        foreach (JsonElement item in list.EnumerateArray())
        {
            vector[i] =
                item.ValueKind == JsonValueKind.Number && item.TryGetSingle(out float number)
                    ? number
                    : Item(Cell.Of(item), i);
            i++;
        }

        return vector;
    }

    private static float[] FromText(ReadOnlySpan<char> text)
    {
        if (
            !Numbers.LooksNumeric(text)
            && !text.ContainsAny(GapChars)
            && Base64.IsValid(text, out int bytes)
            && bytes % sizeof(float) == 0
        )
        {
            float[] decoded = new float[bytes / sizeof(float)];
            Convert.TryFromBase64Chars(text, MemoryMarshal.AsBytes(decoded.AsSpan()), out _);
            return decoded;
        }

        ReadOnlySpan<char> inner = Unbracket(text);
        List<float> vector = [];
        foreach (Range range in inner.SplitAny(GapChars))
        {
            ReadOnlySpan<char> item = inner[range];
            if (item.IsEmpty)
            {
                continue;
            }

            vector.Add(
                Numbers.TryParse(item, DecimalMark.Point, out float number)
                    ? number
                    : throw RefusalException.BadInput(
                        item is "..."
                            ? "numpy shortened this vector with '...' when it was saved. "
                                + "Save it again as a list, with tolist()."
                            : $"{ReadErrors.Quote(item)} is not a number."
                    )
            );
            if (vector.Count > Limits.Dimension)
            {
                throw RefusalException.TooLarge(
                    $"the vector has more coordinates than the limit of {Limits.Dimension:N0}."
                );
            }
        }

        return [.. vector];
    }

    /// <summary>
    /// Also takes off what Python prints around numbers: <c>tensor([1.5])</c>, <c>array([1.5])</c> and
    /// <c>[np.float32(1.5)]</c>. Between bars, as in <c>0,3|0,2</c>, a comma is a decimal mark.
    /// </summary>
    private static ReadOnlySpan<char> Unbracket(ReadOnlySpan<char> text)
    {
        text =
            text.StartsWith("tensor([") || text.StartsWith("array([")
                ? text[text.IndexOf('[')..Math.Max(text.IndexOf('['), text.LastIndexOf(']') + 1)]
            : text.StartsWith("[np.") ? NumpyScalar().Replace(text.ToString(), "$1")
            : text.Contains('|') && text.Contains(',') && !text.Contains('.') ? text.ToString().Replace(',', '.')
            : text;
        return text is ['[', .., ']'] or ['(', .., ')'] or ['{', .., '}'] ? text[1..^1].Trim("[]") : text;
    }

    [GeneratedRegex(@"np\.[a-z]+[0-9]+\(([^()]*)\)")]
    private static partial Regex NumpyScalar();
}
