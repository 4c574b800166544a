using System.Buffers.Binary;
using System.Buffers.Text;
using System.Globalization;
using System.Text.Json;

namespace LshCluster.Core.Filters;

internal enum ScalarKind : byte
{
    Null,
    Boolean,
    Number,
    String,

    /// <summary>An object or an array, which only <c>$exists</c> sees.</summary>
    Container,
}

/// <summary>
/// A JSON value in a form that compares fast: by <paramref name="Rank"/>, and where that ties, by
/// <paramref name="Rest"/>. A string ranks by its first bytes. A number ranks as a double, and keeps its digits where a
/// double would merge integers.
/// </summary>
internal readonly record struct Scalar(ScalarKind Kind, double Rank, byte[] Rest) : IComparable<Scalar>
{
    private const int RankedBytes = 6;
    private const double ExactIntegers = 1L << 53;

    private const int ArrayOverheadBytes = 28;

    /// <summary>The memory that <see cref="Rest"/> takes. The empty array is shared.</summary>
    public int RestSizeBytes => Rest.Length == 0 ? 0 : ArrayOverheadBytes + Rest.Length;

    public bool IsPlain => Kind is ScalarKind.Boolean or ScalarKind.Number or ScalarKind.String;

    /// <summary>The value at the reader, which is not moved.</summary>
    public static Scalar Read(ref Utf8JsonReader reader) =>
        reader.TokenType switch
        {
            JsonTokenType.Null => new(ScalarKind.Null, 0, []),
            JsonTokenType.True or JsonTokenType.False => new(ScalarKind.Boolean, reader.GetBoolean() ? 1 : 0, []),
            JsonTokenType.Number => OfNumber(reader.ValueSpan),
            JsonTokenType.String => OfString(Unescaped(ref reader)),
            _ => new(ScalarKind.Container, 0, []),
        };

    public static ReadOnlySpan<byte> Unescaped(scoped ref Utf8JsonReader reader)
    {
        if (!reader.ValueIsEscaped)
        {
            return reader.ValueSpan;
        }

        var text = new byte[reader.ValueSpan.Length];
        try
        {
            return text.AsSpan(0, reader.CopyString(text));
        }
        catch (InvalidOperationException)
        {
            // Half a surrogate pair has no UTF-8. One such point must not fail every filtered search.
            return reader.ValueSpan;
        }
    }

    /// <summary>Orders by kind first.</summary>
    public int CompareTo(Scalar other) =>
        Kind != other.Kind ? (int)Kind - (int)other.Kind
        : Rank != other.Rank ? (Rank < other.Rank ? -1 : 1)
        : Rank < 0 ? other.Rest.SequenceCompareTo(Rest)
        : Rest.SequenceCompareTo(other.Rest);

    public bool Equals(Scalar other) => CompareTo(other) == 0;

    public override int GetHashCode()
    {
        var hash = new HashCode();
        hash.Add(Rank);
        hash.AddBytes(Rest);
        return hash.ToHashCode();
    }

    /// <summary>The text of a string.</summary>
    public byte[] ToUtf8()
    {
        Span<byte> ranked = stackalloc byte[sizeof(long)];
        BinaryPrimitives.WriteInt64BigEndian(ranked, (long)Rank >> 3);
        return [.. ranked.Slice(sizeof(long) - RankedBytes, (int)((long)Rank & 7)), .. Rest];
    }

    public static Scalar OfString(ReadOnlySpan<byte> text)
    {
        long rank = 0;
        for (int i = 0; i < RankedBytes; i++)
        {
            rank = (rank << 8) + (i < text.Length ? text[i] : 0);
        }

        // The three lowest bits count the bytes ranked, so that "a" comes before "a\0".
        int ranked = Math.Min(RankedBytes, text.Length);
        return new Scalar(ScalarKind.String, (rank << 3) + ranked, text[ranked..].ToArray());
    }

    private static Scalar OfNumber(ReadOnlySpan<byte> text)
    {
        double rank = double.Parse(text, CultureInfo.InvariantCulture);
        return new Scalar(
            ScalarKind.Number,
            rank,
            Math.Abs(rank) < ExactIntegers ? [] : Magnitude(text.TrimStart((byte)'-'))
        );
    }

    // The number of digits before the point, then the significant digits: bytes that sort as the magnitudes do.
    private static byte[] Magnitude(ReadOnlySpan<byte> text)
    {
        int exponent = 0;
        int e = text.IndexOfAny("eE"u8);
        if (e >= 0)
        {
            exponent = Utf8Parser.TryParse(text[(e + 1)..], out int parsed, out _) ? parsed : int.MaxValue;
            text = text[..e];
        }

        int point = text.IndexOf((byte)'.');
        ReadOnlySpan<byte> digits = point < 0 ? text : [.. text[..point], .. text[(point + 1)..]];
        var significant = digits.TrimStart((byte)'0');
        long places = (long)exponent + (point < 0 ? text.Length : point) - (digits.Length - significant.Length);
        byte[] magnitude = [.. new byte[sizeof(long)], .. significant.TrimEnd((byte)'0')];
        BinaryPrimitives.WriteInt64BigEndian(magnitude, places);
        return magnitude;
    }
}
