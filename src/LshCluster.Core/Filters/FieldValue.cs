using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;

namespace LshCluster.Core.Filters;

/// <summary>A boolean, number or string of metadata, which is equal to another exactly when a filter says so.</summary>
public readonly record struct FieldValue
{
    // A whole number with more digits than this is written with an exponent.
    private const int LongestInteger = 64;

    private readonly Scalar scalar;

    internal FieldValue(Scalar scalar) => this.scalar = scalar;

    /// <summary>Booleans, then numbers, then strings in the order of their UTF-8 bytes.</summary>
    public static IComparer<FieldValue> Order { get; } =
        Comparer<FieldValue>.Create((a, b) => a.scalar.CompareTo(b.scalar));

    public bool IsText => scalar.Kind == ScalarKind.String;

    /// <summary>The memory that it takes as the key of a dictionary, which may be half empty.</summary>
    public int SizeBytes => 64 + scalar.RestSizeBytes;

    /// <summary>Reads what <see cref="ToJson"/> wrote.</summary>
    public static FieldValue Parse(ReadOnlySpan<byte> utf8Json)
    {
        var reader = new Utf8JsonReader(utf8Json);
        reader.Read();
        return new FieldValue(Scalar.Read(ref reader));
    }

    /// <summary>The same text for all values that are equal.</summary>
    public string ToJson() =>
        scalar switch
        {
            { Kind: ScalarKind.Boolean } => scalar.Rank == 0 ? "false" : "true",
            { Kind: ScalarKind.String } =>
                $"\"{JsonEncodedText.Encode(scalar.ToUtf8(), JavaScriptEncoder.UnsafeRelaxedJsonEscaping)}\"",
            { Rank: 0 } => "0",
            { Rest: [] } => scalar.Rank.ToString(CultureInfo.InvariantCulture),
            _ => (scalar.Rank < 0 ? "-" : "") + Magnitude(),
        };

    private string Magnitude()
    {
        long places = BinaryPrimitives.ReadInt64BigEndian(scalar.Rest);
        string digits = Encoding.ASCII.GetString(scalar.Rest.AsSpan(sizeof(long)));
        return places >= digits.Length && places <= LongestInteger
            ? digits.PadRight((int)places, '0')
            : string.Create(CultureInfo.InvariantCulture, $"0.{digits}e{places}");
    }
}
