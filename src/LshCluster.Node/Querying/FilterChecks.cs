using System.Runtime.InteropServices;
using System.Text.Json;
using Google.Protobuf;
using LshCluster.Core.Filters;
using LshCluster.Node.Catalog;

namespace LshCluster.Node.Querying;

/// <summary>Checks a user's filter before any replica sees it.</summary>
internal static class FilterChecks
{
    /// <summary>The filter as it travels; empty for none.</summary>
    public static ByteString Pack(this FormatGate gate, JsonElement? filter)
    {
        if (filter is not { ValueKind: not (JsonValueKind.Null or JsonValueKind.Undefined) } json)
        {
            return ByteString.Empty;
        }

        var utf8 = JsonMarshal.GetRawUtf8Value(json);
        if (Filter.Parse(utf8) is { NewOperator: { } name } parsed)
        {
            gate.Require($"A filter with {name}", parsed.FormatVersion);
        }

        return ByteString.CopyFrom(utf8);
    }
}
