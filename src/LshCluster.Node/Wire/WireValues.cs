using Google.Protobuf;
using LshCluster.Core.Filters;

namespace LshCluster.Node.Wire;

/// <summary>The values of fields as they travel: in JSON, and empty for none.</summary>
internal static class WireValues
{
    public static ByteString Pack(FieldValue? value) => ByteString.CopyFromUtf8(value?.ToJson() ?? "");

    public static FieldValue? Unpack(ByteString json) => json.IsEmpty ? null : FieldValue.Parse(json.Span);
}
